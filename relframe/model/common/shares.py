"""The data of a cause: its share of a member's."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from attrs import evolve

from relframe.laws.composite import HazardShare, ProbabilityShare
from relframe.laws.imprecise import Imprecise, Quantity, derive
from relframe.laws.smooth import Exponential, ExponentialByMean
from relframe.model.common.factors import total
from relframe.model.common.groups import Causes
from relframe.structures.component import NEVER_FAILS, Data, Lifetime, Timeless
from relframe.structures.upkeep import Upkeep

_EXPONENTIAL = Exponential()


def data_of(causes: Sequence[Causes], member: Data, splits_probability: bool) -> Data:
    """Of the first of these independent causes to strike. Raises ArithmeticError out of range."""
    if not isinstance(member, Lifetime | Timeless) or list(causes) == [Causes(1, 1)]:
        return member
    if not causes:
        return NEVER_FAILS
    if isinstance(member, Timeless):
        fails = member.value if member.stated == "fails" else derive("-", 1, member.value)
        return Timeless("fails", _chance_of_any(causes, fails))
    if splits_probability:
        law = ProbabilityShare(member.law, tuple(count for _, count in causes))
        return Lifetime(law, (*member.parameters, *(share for share, _ in causes)))
    return _with_hazard(member, total(derive("*", share, count) for share, count in causes))


def upkeep_of(causes: Sequence[Causes], member: Upkeep | None) -> Upkeep | None:
    if member is None or not causes:
        return None
    return member if member.down == 0 else evolve(member, down=_chance_of_any(causes, member.down))


def _chance_of_any(causes: Sequence[Causes], fails: Quantity) -> Quantity:
    chances = []
    for share, count in causes:
        each = derive("*", fails, share)
        chances.append(each if count == 1 else derive("any", each, count))
    return reduce(lambda a, b: derive("either", a, b), chances)


def _with_hazard(life: Lifetime, share: Quantity) -> Lifetime:
    """An exponential life stays exponential, which Markov chains and proof tests need."""
    kind, parameters = type(life.law), life.parameters
    if share == 1:
        return life
    if kind is Exponential:
        return Lifetime(life.law, (derive("*", parameters[0], share),))
    if kind is ExponentialByMean and isinstance(share, Imprecise):  # whose range may start at 0
        return Lifetime(_EXPONENTIAL, (derive("/", share, parameters[0]),))
    if kind is ExponentialByMean:
        return Lifetime(life.law, (derive("/", parameters[0], share),))
    return Lifetime(HazardShare(life.law), (*parameters, share))
