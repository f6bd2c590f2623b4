"""How long a process stays in each state, and where it is in the end.

Its stages are taken in turn. Within one, the linear equations are solved with nothing subtracted:
by the elimination of Grassmann, Taksar and Heyman (1985), or by following the jumps.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from relframe.arrays import Array
from relframe.numerics.markov.process import FAINT, Process

_SMALL = 300  # states, for which elimination is always cheap
_MOST_ELIMINATED = 3000
_JUMP_OVERHEAD = 8000  # the work of following all states one jump, beside that of their jumps
_MOST_WORK = 2e9


class Sojourn(NamedTuple):
    """For each state, the mean `time` in it if that is finite, and its probability in the `end`."""

    time: Array
    end: Array


def sojourn(process: Process) -> Sojourn:
    """Raises BudgetError if a large, stiff process is too much work."""
    stages = process.stages
    members = np.argsort(stages, kind="stable")
    bounds = np.searchsorted(stages[members], np.arange(stages.max() + 2)).tolist()
    leaving = np.flatnonzero(stages[process.sources] != stages[process.targets])
    leaving = leaving[np.argsort(stages[process.sources[leaving]], kind="stable")]
    sources, targets, rates = (
        a[leaving] for a in (process.sources, process.targets, process.rates)
    )
    first = np.searchsorted(stages[sources], np.arange(len(bounds))).tolist()
    leaks = np.bincount(sources, rates, process.size)
    matrix = None if process.one_way else process.sparse()
    arrived, (time, end) = process.start.copy(), np.zeros((2, process.size))
    for stage in range(len(bounds) - 1):
        states = members[bounds[stage] : bounds[stage + 1]]
        if len(states) == 1:
            state = states[0]
            if leaks[state]:
                time[state] = arrived[state] / leaks[state]
            else:
                end[state] = arrived[state]
        elif arrived[states].any():
            assert matrix is not None
            within = matrix[states][:, states]
            time[states], end[states] = _stage(process, within, leaks[states], arrived[states])
        out = slice(first[stage], first[stage + 1])
        np.add.at(arrived, targets[out], time[sources[out]] * rates[out])
    return Sojourn(time, end)


def _stage(process: Process, rates: Any, leaks: Array, arrived: Array) -> Sojourn:
    """States that lead to each other, as the way to a likely one and the round trips from it."""
    hub = _likely_state(rates)
    others = np.delete(np.arange(len(leaks)), hub)
    to_hub, from_hub = rates[:, [hub]].toarray()[others, 0], rates[[hub]].toarray()[0, others]
    inflows = np.array([arrived[others], from_hub]).T
    on_the_way, on_trips = _time_within(
        process, rates[others][:, others], leaks[others] + to_hub, inflows
    ).T
    shape = np.insert(on_trips, hub, 1.0)  # for each unit of time at the hub
    escape, nothing = float(shape @ leaks), np.zeros(len(leaks))
    if escape <= 1e-305 * shape.sum():  # never, or only after more time than the floats hold
        return Sojourn(nothing, arrived.sum() * shape / shape.sum())
    at_hub = (arrived[hub] + on_the_way @ to_hub) / escape
    return Sojourn(np.insert(on_the_way, hub, 0.0) + at_hub * shape, nothing)


def _likely_state(rates: Any) -> int:
    """Goes on for as long as some jump is faster than the jump back."""
    uphill = (rates - rates.T).tocsr()
    state, seen = 0, set()
    while state not in seen:
        seen.add(state)
        row = slice(uphill.indptr[state], uphill.indptr[state + 1])
        gains = uphill.data[row]
        if gains.max(initial=0) > 0:
            state = int(uphill.indices[row][gains.argmax()])
    return state


def _time_within(process: Process, rates: Any, leaks: Array, inflows: Array) -> Array:
    """The time in each state until the process leaks away, for each column of arrivals."""
    size = len(leaks)
    if size > _SMALL:
        work = _MOST_WORK if size > _MOST_ELIMINATED else size**3 / 10
        followed = _followed(rates, leaks, inflows, int(work / (rates.nnz + _JUMP_OVERHEAD)))
        if followed is not None:
            return followed
    if size > _MOST_ELIMINATED:
        raise process.too_hard()
    return _eliminated(rates.toarray(), leaks.copy(), inflows.copy())


def _followed(rates: Any, leaks: Array, inflows: Array, most_jumps: int) -> Array | None:
    exits, arrivals = (rates.sum(axis=1) + leaks)[:, None], rates.T.tocsr()
    total, time = np.zeros(inflows.shape), inflows / exits
    for _ in range(most_jumps // 2):
        following = arrivals @ time / exits  # two at a time, as failures and repairs alternate
        added = time + following
        total += added
        if np.all(added <= 1e-16 * total + FAINT):
            return total
        time = arrivals @ following / exits
    return None


def _eliminated(rates: Array, leaks: Array, inflows: Array) -> Array:
    size = len(leaks)
    exits = np.empty(size)
    for state in reversed(range(size)):
        out, into = rates[state, :state], rates[:state, state]
        exits[state] = out.sum() + leaks[state]
        onward = out / exits[state]
        inflows[:state] += np.outer(onward, inflows[state])
        leaks[:state] += into * (leaks[state] / exits[state])
        if into.any() and out.any():
            row, column = np.argmax(into > 0), np.argmax(out > 0)
            rates[row:state, column:state] += np.outer(into[row:], onward[column:])
    for state in range(size):
        inflows[state] = (inflows[state] + rates[:state, state] @ inflows[:state]) / exits[state]
    return inflows
