"""Components as terms: which of them a Markov chain can take, and at what rates."""

from __future__ import annotations

import math

from relframe.laws.imprecise import Imprecise, nominal
from relframe.model.system import Component, Lifetime, Timeless
from relframe.toolkit.cases import Case, chances
from relframe.toolkit.markov.forms import Chance, Clock
from relframe.toolkit.markov.terms import FAILED, WORKS, Term, Terms
from relframe.toolkit.phases import Phases, phases_of

_MOST_PHASES = 100


def _phases(time: Lifetime) -> Phases | None:
    """None unless a chain can take them."""
    found = phases_of(time)
    if found and found.number <= _MOST_PHASES and not isinstance(found.stretch, Imprecise):
        return found
    return None


def _rate(phases: Phases, case: Case, longer_helps: bool) -> float:
    value = float(case.value(phases.value, helps=longer_helps == phases.is_mean))
    stretch = float(nominal(phases.stretch))
    if not phases.is_mean:
        return max(value, 0) / stretch
    return 1 / value / stretch if value > 0 else math.inf


def fits(component: Component, repair: bool) -> bool:
    """Whether a chain can take it."""
    data, upkeep = component.data, component.upkeep if repair else None
    if not isinstance(data, Lifetime):
        return isinstance(data, Timeless)
    if upkeep and upkeep.test is not None:
        return False
    times = [_phases(data), *([_phases(upkeep.repair)] if upkeep and upkeep.repair else [])]
    return all(time and (time.number == 1 or not repair) for time in times)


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
    rate, repair_rate = _rate(life, case, True), _rate(mending, case, False) if mending else 0.0
    if math.isinf(rate) or math.isinf(repair_rate):  # at the open end of a range
        return FAILED if math.isinf(rate) else WORKS
    decay = None if component.decay is None else float(case.value(component.decay, helps=False))
    up = terms.make(Clock(rate, decay, life.number, repair_rate), {})
    if not upkeep:
        return up
    down = terms.make(Clock(rate, decay, life.number, repair_rate, works=False), {})
    return _by_chance(Timeless("fails", upkeep.down), up, down, case, terms)


def _by_chance(data: Timeless, up: Term, down: Term, case: Case, terms: Terms) -> Term:
    return terms.make(Chance(*chances(data, case)), {(0, up): 1, (1, down): 1})
