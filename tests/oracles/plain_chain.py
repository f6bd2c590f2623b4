"""Markov chains with a state for every set of failed components, solved by SciPy."""

import itertools
import math
from copy import copy

import numpy as np
from scipy.linalg import expm

from oracles.clock_rule import _holds, _Plant
from relframe.plugin import Component, Lifetime, Standby, nominal


class TooLarge(Exception):
    pass


class PlainChain:
    def __init__(self, start, moves, works, most=400):
        """`start` has the states with their probabilities, and moves(state) gives (state, rate)."""
        numbers, states, jumps = {state: n for n, state in enumerate(start)}, list(start), []
        for source, state in enumerate(states):
            for target, rate in moves(state):
                if rate and numbers.setdefault(target, len(states)) == len(states):
                    states.append(target)
                if rate:
                    jumps.append((source, numbers[target], rate))
            if len(states) > most:
                raise TooLarge
        self.rates = np.zeros((len(states), len(states)))
        for source, target, rate in jumps:
            self.rates[source, target] += rate
        np.fill_diagonal(self.rates, 0)
        self.up = np.array([works(state) for state in states])
        self.start = np.array([float(start.get(state, 0)) for state in states])

    def _generator(self, stopped):
        rates = self.rates * self.up[:, None] if stopped else self.rates
        return rates - np.diag(rates.sum(axis=1))

    def up_at(self, times, stopped=False):
        return np.array([self.start @ expm(self._generator(stopped) * t) @ self.up for t in times])

    def frequency_at(self, time):
        now = self.start @ expm(self._generator(False) * time)
        return (now * self.up) @ self.rates @ ~self.up

    def mean_life(self):
        if self.up_at([1e9], stopped=True)[0] > 1e-9:
            return math.inf
        within = self._generator(True)[np.ix_(self.up, self.up)]
        return self.start[self.up] @ np.linalg.lstsq(-within, np.ones(len(within)))[0]


def _rate(time):
    return float(time.law.cumulative_hazard(1.0, *(float(nominal(p)) for p in time.parameters)))


def _draws(choices, most=400):
    """Each combination of the keys' (value, probability) choices, with its probability."""
    choices = {key: [pair for pair in pairs if pair[1]] for key, pairs in choices.items()}
    if math.prod(map(len, choices.values())) > most:
        raise TooLarge
    for drawn in itertools.product(*choices.values()):
        values = {key: value for key, (value, _) in zip(choices, drawn, strict=True)}
        yield values, math.prod(chance for _, chance in drawn)


def without_repair(system):
    """A state is the plant of the clock rule. How many changeovers work is drawn at the start."""
    nodes, root, choices, plants = system.nodes, len(system.nodes) - 1, {}, {}
    for index, node in enumerate(nodes):
        if isinstance(node, Component):
            works = 1 if isinstance(node.data, Lifetime) else nominal(node.data.works)
            choices[index] = [(1, works), (0, 1 - works)]
        elif isinstance(node, Standby) and node.changeover is not None:
            works, most = nominal(node.changeover), len(node.spares)
            choices[index] = [(n, works**n * (1 - works * (n < most))) for n in range(most + 1)]

    def state_of(plant):
        plant.change_over()
        if not plant.works(root):
            return None
        held = (plant.left, plant.running, plant.queue, plant.allowed)
        state = repr((*held, sorted(plant.over), sorted(plant.claimed)))
        plants[state] = plant
        return state

    def moves(state):
        for index, left in plants[state].left.items() if state else ():
            if left and isinstance(nodes[index].data, Lifetime):
                plant = copy(plants[state])
                for name in ("left", "allowed", "over", "claimed"):
                    setattr(plant, name, copy(getattr(plant, name)))
                for name in ("running", "queue"):
                    setattr(plant, name, {g: list(u) for g, u in getattr(plant, name).items()})
                rate = _rate(nodes[index].data) * float(plant._pace(index))
                plant.left[index] = 0
                yield state_of(plant), rate

    start = {}
    for drawn, chance in _draws(choices):
        lives = {i: value for i, value in drawn.items() if isinstance(nodes[i], Component)}
        state = state_of(_Plant(nodes, lives, drawn, nominal))
        start[state] = start.get(state, 0) + chance
    return PlainChain(start, moves, lambda state: state is not None)


def with_repair(system):
    """A state is the set of failed components. Only `shared` items may be named in two units."""
    nodes, choices = system.nodes, {}
    for index, node in enumerate(nodes):
        if isinstance(node, Component):
            down = nominal(node.upkeep.down) if node.upkeep else 0
            down = down if isinstance(node.data, Lifetime) else 1 - nominal(node.data.works)
            choices[index] = [(True, down), (False, 1 - down)]

    def working(failed):
        up = []
        for index, node in enumerate(nodes):
            if isinstance(node, Component):
                up.append(index not in failed)
            elif isinstance(node, Standby):
                enough = sum(up[unit] for unit in node.units) >= node.active
                up.append(enough and (node.switch is None or up[node.switch]))
            else:
                up.append(_holds(node, [up[item] for item in node.items]))
        return up

    def moves(failed):
        up, decays = working(failed), {len(nodes) - 1: []}
        for index, node in reversed(list(enumerate(nodes))):
            around = [] if node.shared else decays[index]
            waiting = []
            if isinstance(node, Standby):
                running = [place for place, unit in enumerate(node.units) if up[unit]][
                    : node.active
                ]
                waiting = [place for place in range(len(node.units)) if place not in running]
            for place, item in enumerate(node.items):
                decays[item] = [*around, node.decay] if place in waiting else around
            if not isinstance(node, Component) or not isinstance(node.data, Lifetime):
                continue
            if index not in failed:
                factors = (
                    [*around[:-1], node.decay] if around and node.decay is not None else around
                )
                yield failed | {index}, _rate(node.data) * float(math.prod(map(nominal, factors)))
            elif node.upkeep and node.upkeep.repair:
                yield failed - {index}, _rate(node.upkeep.repair)

    start = {
        frozenset(index for index in drawn if drawn[index]): chance
        for drawn, chance in _draws(choices)
    }
    return PlainChain(start, moves, lambda failed: working(failed)[-1])
