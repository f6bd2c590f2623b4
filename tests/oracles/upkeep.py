"""Repaired systems the plain way: by simulating failures, tests and repairs, and by one Markov
chain over every component's state. Neither uses relframe."""

import math
from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np
from scipy.linalg import expm

WORKS, HIDDEN, MENDING = range(3)


@dataclass
class Part:
    """`life` and `repair` are rates, or functions from a `random.Random` to a time. Tests fall at
    each of `firsts`, and every `test` after it."""

    life: object
    repair: object = None
    test: float = None
    firsts: tuple = ()
    down: float = 0

    def tests(self, end):
        return {t for first in self.firsts for t in np.arange(first, end, self.test).tolist()}

    def on_failing(self):
        return HIDDEN if self.test or not self.repair else MENDING

    def on_test(self, state):
        return state if state != HIDDEN else MENDING if self.repair else WORKS


@dataclass
class Plant:
    """`works` and `paces` take whether each part is up, by name. `paces` gives the pace of ageing
    of the parts that wait."""

    parts: dict
    works: object
    paces: object = field(default=lambda up: {})

    def up(self, states):
        return {name: state == WORKS for name, state in zip(self.parts, states, strict=True)}

    def tests(self, end):
        """From each test's time to the places of the parts that it finds."""
        found = {}
        for place, part in enumerate(self.parts.values()):
            for time in part.tests(end):
                found.setdefault(time, []).append(place)
        return found


def simulate(plant, times, random):
    """One history. At each time: whether it is down, for how long it has been, and how often it
    has failed."""
    parts, tests = list(plant.parts.values()), plant.tests(max(times))

    def lasting(part, state):
        law = {WORKS: part.life, MENDING: part.repair, HIDDEN: None}[state]
        return law(random) if callable(law) else random.expovariate(law) if law else math.inf

    states = [part.on_failing() if random.random() < part.down else WORKS for part in parts]
    left = list(map(lasting, parts, states))
    now, downtime, failures, seen = 0.0, 0.0, 0, {}
    was_up = plant.works(plant.up(states))
    for stop in sorted({*times, *tests}):
        while True:
            up = plant.up(states)
            is_up, slowed = plant.works(up), plant.paces(up)
            failures, was_up = failures + (was_up and not is_up), is_up
            paces = [slowed.get(name, 1) if works else 1 for name, works in up.items()]
            waits = [x / pace if pace else math.inf for x, pace in zip(left, paces, strict=True)]
            step = min(*waits, stop - now)
            left = [x - step * pace for x, pace in zip(left, paces, strict=True)]
            now, downtime = now + step, downtime + step * (not is_up)
            if step < min(waits):
                break
            place = waits.index(step)
            states[place] = parts[place].on_failing() if states[place] == WORKS else WORKS
            left[place] = lasting(parts[place], states[place])
        seen[stop] = not is_up, downtime, failures
        for place in tests.get(stop, ()):
            if states[place] == HIDDEN:
                states[place] = parts[place].on_test(HIDDEN)
                left[place] = lasting(parts[place], states[place])
    return np.array([seen[time] for time in times], float).T


def by_chain(plant, times):
    """The means of what `simulate` gives, exactly, where all times are exponential."""
    parts, tests = list(plant.parts.values()), plant.tests(max(times))
    kinds = [{WORKS, part.on_failing(), part.on_test(part.on_failing())} for part in parts]
    states = list(product(*map(sorted, kinds)))
    row_of, size = {state: row for row, state in enumerate(states)}, len(states)
    down = np.array([not plant.works(plant.up(state)) for state in states])
    rates = np.zeros((size + 2, size + 2))  # the last two columns sum up downtime and failures
    chances = np.zeros(size + 2)
    for row, state in enumerate(states):
        slowed = plant.paces(plant.up(state))
        chances[row] = math.prod(
            {WORKS: 1 - part.down, part.on_failing(): part.down}.get(own, 0)
            for part, own in zip(parts, state, strict=True)
        )
        for place, (name, part) in enumerate(plant.parts.items()):
            if state[place] != HIDDEN:
                works = state[place] == WORKS
                rate = part.life * slowed.get(name, 1) if works else part.repair
                after = part.on_failing() if works else WORKS
                target = row_of[*state[:place], after, *state[place + 1 :]]
                rates[row, [row, target, -1]] += -rate, rate, rate * (down[target] > down[row])
        rates[row, -2] = down[row]
    seen, steps = {}, {}
    for start, stop in pairwise([0, *sorted({*times, *tests})]):
        if stop - start not in steps:
            steps[stop - start] = expm(rates * (stop - start))
        chances = chances @ steps[stop - start]
        seen[stop] = chances[:size] @ down, *chances[size:]
        if stop in tests:
            targets = [
                row_of[
                    *(p.on_test(s[i]) if i in tests[stop] else s[i] for i, p in enumerate(parts))
                ]
                for s in states
            ]
            chances[-1] += chances[:size] @ (down[targets] > down)
            chances[:size] = np.bincount(targets, chances[:size], size)
    return np.array([seen[time] for time in times]).T
