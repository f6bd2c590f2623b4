"""Standby groups in each sample, by the cheapest method that fits."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from functools import partial

import attrs
import numpy as np

from relframe import BudgetError
from relframe.plugin import (
    Array,
    Imprecise,
    Lifetime,
    Standby,
    System,
    Theory,
    Timeless,
)
from relframe.toolkit import Draws, MarkovChain, any_imprecise, installed, likeness
from relframe_bayesian.chain import Chain, is_chain, probabilities, states_of
from relframe_bayesian.lives import in_a_sample, simulation_note, with_small_chains
from relframe_bayesian.parts import unwrapped
from relframe_bayesian.samples import is_random, numbers_of
from relframe_bayesian.summary import BATCHES

# (times, the indices of samples) -> R and Q, each as times × samples
Curves = Callable[[Array, Array], tuple[Array, Array]]

# For a parameter that only stretches a life: the stretch that a value of it gives.
_STRETCHES: dict[tuple[str, str], Callable[[Array], Array]] = {
    ("exponential", "rate"): np.reciprocal,
    ("exponential", "mean"): np.positive,
    ("weibull", "scale"): np.positive,
    ("gamma", "scale"): np.positive,
    ("lognormal", "mu"): np.exp,
}
_MOST_MIXED = 10  # units
_INTEGRATIONS = 128  # changeovers that probability works out in about two seconds
_CHAIN_STATES = 8 * 4096  # the same for the states of chains, over all the samples
_LIVES = 1 << 15  # in one simulation
_SIMULATED = 1024  # the components of such simulations in about two seconds
_CHAINS = 256  # small Markov chains in that time
_SMALL_CHAIN, _LARGE_CHAIN = 20, 640  # states; a larger one gets the fewest samples anyway


class Groups:
    """Like groups are worked out once. `owner` gives the settings, and gets the notes."""

    def __init__(self, owner: Theory, draws: Draws) -> None:
        self._owner, self._draws = owner, draws
        self._made: dict[Hashable, Curves] = {}

    def curves(self, system: System, index: int) -> Curves:
        """Of a group without its `switch(item)`."""
        _, group = system.units_alone(index)
        key = likeness(group)
        if key not in self._made:
            self._made[key] = self._method(unwrapped(group))
        return self._made[key]

    def _method(self, group: System) -> Curves:
        if not is_random(group):
            return self._shared(group, lambda theory: partial(self._fixed, theory))
        if stretch := _only_stretch(group):
            factors = stretch.factor(self._draws.of(stretch.value))
            middle = int(np.argsort(factors)[len(factors) // 2])
            return self._shared(
                self._draws.system(group, middle),
                lambda theory: partial(self._stretched, theory, factors / factors[middle]),
            )
        if shorter := _by_changeovers(group):
            root = group.root
            assert isinstance(root, Standby) and root.changeover is not None
            switches, sticks = probabilities(Timeless("works", root.changeover), self._draws)
            shares = [switches**done * sticks for done in range(len(shorter) - 1)]
            curves = [self.curves(each, len(each.nodes) - 1) for each in shorter]
            return partial(_mixed, curves, [*shares, switches ** len(shares)])
        if is_chain(group):
            return Chain(group, self._draws)
        return partial(self._one_by_one, group, {})

    def _probability(self, group: System, number: int, lives: int, again: bool) -> Theory:
        settings = with_small_chains(self._owner.settings) if again else self._owner.settings
        return installed("probability")(group, in_a_sample(settings, number, lives))

    def _shared(self, group: System, curves_of: Callable[[Theory], Curves]) -> Curves:
        """From one curve for all the samples. If that is simulated, each batch of them has its own,
        so that their scatter includes the simulation's error."""
        theories = (self._probability(group, n, 2 * _LIVES, again=n > 0) for n in range(BATCHES))
        first = next(theories)
        self._measures(first, np.zeros(1))
        if not first.simulated:
            return curves_of(first)
        return partial(self._by_batch, [curves_of(first), *map(curves_of, theories)])

    def _by_batch(self, curves: list[Curves], times: Array, samples: Array) -> tuple[Array, Array]:
        found = np.empty((2, len(times), len(samples)))
        batches = samples * len(curves) // self._draws.count
        for batch in np.unique(batches).tolist():
            found[:, :, batches == batch] = curves[batch](times, samples[batches == batch])
        return found[0], found[1]

    def _measures(self, theory: Theory, times: Array) -> Array:
        found = np.array(theory.measures(times))
        if theory.simulated and not self._owner.simulated:
            self._owner.simulated = theory.simulated
            self._owner.note(simulation_note(theory.simulated))
        for text in theory.notes:
            if "simulated" not in text or "max_states" in text:
                self._owner.note(text)
        return found

    def _fixed(self, theory: Theory, times: Array, samples: Array) -> tuple[Array, Array]:
        works, fails = np.repeat(self._measures(theory, times)[:, :, None], len(samples), axis=2)
        return works, fails

    def _stretched(
        self, theory: Theory, factors: Array, times: Array, samples: Array
    ) -> tuple[Array, Array]:
        """If every life in a group is twice as long, so is the group's."""
        at = np.minimum(times[:, None] / factors[samples], np.finfo(float).max)
        works, fails = self._measures(theory, np.nan_to_num(at).ravel()).reshape(2, *at.shape)
        return works, fails

    def _one_by_one(
        self, group: System, made: dict[int, Theory], times: Array, samples: Array
    ) -> tuple[Array, Array]:
        found = np.empty((2, len(times), len(samples)))
        for column, sample in enumerate(samples.tolist()):
            if sample not in made:
                drawn = self._draws.system(group, sample)
                made[sample] = self._probability(drawn, sample, _LIVES, again=True)
            found[:, :, column] = self._measures(made[sample], times)
        return found[0], found[1]


def _mixed(
    curves: list[Curves], shares: list[Array], times: Array, samples: Array
) -> tuple[Array, Array]:
    found = np.zeros((2, len(times), len(samples)))
    for each, share in zip(curves, shares, strict=True):
        found += share[samples] * np.array(each(times, samples))
    return found[0], found[1]


def outer_groups(system: System) -> dict[int, list[int]]:
    """The groups that wait in no other, each with the nodes in its units."""
    groups, inside = {}, set[int]()
    for index in reversed(range(len(system.nodes))):
        if isinstance(system.nodes[index], Standby) and index not in inside:
            groups[index], _ = system.units_alone(index)
            inside.update(groups[index])
    return groups


def in_groups(system: System) -> set[int]:
    """The nodes in the units of standby groups."""
    return set[int]().union(*outer_groups(system).values())


def affordable_samples(system: System, one_time: bool = False) -> float:
    """How many samples of all the groups take about two seconds. At `one_time` only those count
    that are integrated one by one."""
    alone = (unwrapped(system.units_alone(index)[1]) for index in outer_groups(system))
    share = 0.0
    for group in {likeness(group): group for group in alone}.values():
        if _is_one_curve(group) or _by_changeovers(group):
            continue
        if is_chain(group):
            share += 0 if one_time else states_of(group) / _CHAIN_STATES
        else:
            share += _share_of_one(group)
    return 1 / share if share else math.inf


def _share_of_one(group: System) -> float:
    """The share of those two seconds that probability takes over one sample."""
    spares = {
        i: len(node.spares) for i, node in enumerate(group.nodes) if isinstance(node, Standby)
    }
    changeovers, tied = sum(spares.values()), sum(spares[index] for index in group.clocks.kinds)
    if not group.clocks.kinds:
        return max(1, changeovers) / _INTEGRATIONS
    if all(law.name == "exponential" for law in group.laws()):
        # Many spares make many ways to start, even where the states are few.
        chains = max(1, _states(group) / _SMALL_CHAIN, min((tied / 4) ** 2, 32))
        return chains / _CHAINS + 2 * (changeovers - tied) / _INTEGRATIONS
    return max(len(group.components) / _SIMULATED, changeovers / 2 / _INTEGRATIONS)


def _states(group: System) -> int:
    try:
        return MarkovChain(group, max_states=_LARGE_CHAIN).states
    except BudgetError:
        return _LARGE_CHAIN


def _is_one_curve(group: System) -> bool:
    return not is_random(group) or _only_stretch(group) is not None


def _by_changeovers(group: System) -> list[System]:
    """A group lasts as it would with its first 0, 1, … spares and a perfect switch, by how many
    changeovers work. Gives those groups, if each is one curve and the switch is imprecise."""
    root, last = group.root, len(group.nodes) - 1
    if not isinstance(root, Standby) or root.switch is not None or group.clocks.pools:
        return []
    if not isinstance(root.changeover, Imprecise) or len(root.spares) >= _MOST_MIXED:
        return []
    roots = [
        attrs.evolve(root, items=root.units[: root.active + done], changeover=None)
        for done in range(len(root.spares) + 1)
    ]
    shorter = [group.with_nodes([*group.nodes[:last], each]).part(last) for each in roots]
    return shorter if all(map(_is_one_curve, shorter)) else []


@attrs.frozen
class _Stretch:
    value: Imprecise
    factor: Callable[[Array], Array]


def _only_stretch(group: System) -> _Stretch | None:
    """A group's one imprecise value, if it does nothing but stretch all its lives alike."""
    lives = [c.data for c in group.components if isinstance(c.data, Lifetime)]
    uses = sum(isinstance(value, Imprecise) for value in numbers_of(group))
    if not lives or uses != len(lives) or not all(any_imprecise(life.parameters) for life in lives):
        return None
    found = set[_Stretch]()
    for life in lives:
        declared = life.law.parameters_for(len(life.parameters))
        for value, parameter in zip(life.parameters, declared, strict=True):
            if isinstance(value, Imprecise):
                if (life.law.name, parameter.name) not in _STRETCHES:
                    return None
                found.add(_Stretch(value, _STRETCHES[life.law.name, parameter.name]))
    return found.pop() if len(found) == 1 else None
