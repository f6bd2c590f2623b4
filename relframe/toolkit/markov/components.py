"""Components as terms: which of them a Markov chain can take, and at what rates."""

from __future__ import annotations

import math
from typing import NamedTuple

from relframe.laws.composite import Moved
from relframe.laws.imprecise import Imprecise, Quantity
from relframe.laws.smooth import Exponential, ExponentialByMean, Gamma, Weibull
from relframe.model.system import Component, Lifetime, Timeless
from relframe.toolkit.cases import Case, chances
from relframe.toolkit.markov.forms import Chance, Clock
from relframe.toolkit.markov.terms import FAILED, WORKS, Term, Terms

_MOST_PHASES = 100


class _Phases(NamedTuple):
    """A time of so many exponential phases. `number` is their rate, or else their mean."""

    phases: int
    number: Quantity
    is_rate: bool
    stretch: float

    def rate(self, case: Case, longer_helps: bool) -> float:
        number = float(case.value(self.number, helps=longer_helps != self.is_rate))
        if self.is_rate:
            return max(number, 0) / self.stretch
        return 1 / number / self.stretch if number > 0 else math.inf


def _phases(time: Lifetime) -> _Phases | None:
    law, parameters, stretch = time.law, time.parameters, 1.0
    if type(law) is Moved:
        factor, shift = parameters[-2:]
        if shift != 0 or isinstance(factor, Imprecise):
            return None
        law, parameters, stretch = law.law, parameters[:-2], float(factor)
    if type(law) in (Exponential, ExponentialByMean):
        return _Phases(1, parameters[0], type(law) is Exponential, stretch)
    if type(law) is Weibull and parameters[1] == 1:
        return _Phases(1, parameters[0], False, stretch)
    if type(law) is Gamma and not isinstance(shape := parameters[0], Imprecise):
        whole = shape <= _MOST_PHASES and shape == int(shape)
        return _Phases(int(shape), parameters[1], False, stretch) if whole else None
    return None


def fits(component: Component, repair: bool) -> bool:
    """Whether a chain can take it."""
    data, upkeep = component.data, component.upkeep if repair else None
    if not isinstance(data, Lifetime):
        return isinstance(data, Timeless)
    if upkeep and upkeep.test is not None:
        return False
    times = [_phases(data), *([_phases(upkeep.repair)] if upkeep and upkeep.repair else [])]
    return all(time and (time.phases == 1 or not repair) for time in times)


def is_mended(component: Component) -> bool:
    return isinstance(component.data, Lifetime) and bool(
        component.upkeep and component.upkeep.repair
    )


def component_term(component: Component, case: Case, repair: bool, terms: Terms) -> Term:
    data, upkeep = component.data, component.upkeep if repair else None
    if isinstance(data, Timeless):
        return _by_chance(data, WORKS, FAILED, case, terms)
    assert isinstance(data, Lifetime)
    life, mending = _phases(data), _phases(upkeep.repair) if upkeep and upkeep.repair else None
    assert life is not None
    rate, repair_rate = life.rate(case, True), mending.rate(case, False) if mending else 0.0
    if math.isinf(rate) or math.isinf(repair_rate):  # at the open end of a range
        return FAILED if math.isinf(rate) else WORKS
    decay = None if component.decay is None else float(case.value(component.decay, helps=False))
    up = terms.make(Clock(rate, decay, life.phases, repair_rate), {})
    if not upkeep:
        return up
    down = terms.make(Clock(rate, decay, life.phases, repair_rate, works=False), {})
    return _by_chance(Timeless("fails", upkeep.down), up, down, case, terms)


def _by_chance(data: Timeless, up: Term, down: Term, case: Case, terms: Terms) -> Term:
    return terms.make(Chance(*chances(data, case)), {(0, up): 1, (1, down): 1})
