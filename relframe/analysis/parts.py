"""A probabilistic curve as independent parts, each with its own cumulative hazard, -ln R.

A small change in a system's reliability is lost in the difference of two values of it. It keeps its
digits as a sum over the parts: each one's own change, times how much the system depends on it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

import numpy as np

from relframe.analysis.evaluator import Evaluator
from relframe.analysis.structure_diagram import as_gates
from relframe.arrays import Array
from relframe.errors import EvaluationError, RelframeError
from relframe.laws.base import hazard_from
from relframe.laws.batches import LifeBatch
from relframe.laws.piecewise import Piecewise
from relframe.model.likeness import likeness
from relframe.model.system import Component, Lifetime, Standby, Timeless
from relframe.numerics.slopes import Slopes, broad_slopes, right_slopes
from relframe.theory.contract import Theory, measured
from relframe.theory.options import NODE_BUDGET
from relframe.toolkit.cases import Survivals
from relframe.toolkit.structure_function import StructureFunction

INTEGRATED = 1e-7  # the relative error of a standby group's curve
_FAINT = (1e-20, 1e-45)  # the R and the Q below which that curve is extrapolated


class Parts(Protocol):
    """Arrays have a row for each part and a column for each time. `size` is the number of parts."""

    size: int

    def cumulative(self, times: Array) -> Array:
        """Each part's cumulative hazard."""

    def rates(self, times: Array) -> Slopes:
        """Each part's hazard."""

    def weights(self, works: Array, fails: Array) -> Array:
        """The slope of the system's reliability in each part's, for one probability of each."""


def require_probability(evaluator: Evaluator, what: str) -> None:
    """Refuse a theory whose reliability is no probability. `what` is the result asked for."""
    theory = evaluator.theory_class
    if not theory.probabilistic:
        raise EvaluationError(
            f"{what} is defined for a probability, which '{theory.name}' does not give; "
            "use the theory 'probability'"
        )


def parts_of(evaluator: Evaluator) -> Parts:
    """The components and standby groups, if they give the theory's own curve. A theory need not
    take them as independent, and then the whole system is the one part."""
    scale = typical_time(evaluator)
    times = scale * np.array([0, 1e-9, 1e-6, 1e-3, 0.03, 0.3, 1, 3, 10])
    expected = np.array(evaluator.measures(times))
    if evaluator.theory.simulated:
        return Simulated(evaluator.theory, scale)
    with evaluator.guard(times.size), suppress(RelframeError):
        parts = Independent(evaluator.theory, scale)
        share = 10 * INTEGRATED if parts.groups else 1e-10
        if np.allclose(parts.measures(times), expected, rtol=share, atol=1e-45):
            return parts
    return Whole(evaluator.theory, scale)


def typical_time(evaluator: Evaluator) -> float:
    """About when the curve is halfway down."""
    fall = evaluator.fall()
    return fall[1] if fall else 1.0


def has_standby(theory: Theory) -> bool:
    """Whether its curve comes from integration."""
    return any(type(node) is Standby for node in theory.system.nodes)


class Whole:
    """A system as its only part."""

    size = 1

    def __init__(self, theory: Theory, scale: float) -> None:
        self._theory, self._scale = theory, scale

    def cumulative(self, times: Array) -> Array:
        r, q = measured(self._theory, times.copy())
        return hazard_from(q, r)[None]

    def rates(self, times: Array) -> Slopes:
        values, errors = right_slopes(self.cumulative, times, self._scale)
        if has_standby(self._theory):
            errors = errors + self._integration_error(times, values)
        return Slopes(values, errors)

    def _integration_error(self, times: Array, rates: Array) -> Array:
        """That error is smooth, so short steps do not show it. Longer ones do, and so does a
        slight difference from the hazard just before, where two pieces of the curve meet."""
        r, q = measured(self._theory, times.copy())
        ripple = np.abs(broad_slopes(self.cumulative, times) - rates)
        near, far = (
            right_slopes(self.cumulative, times * share, self._scale).values
            for share in (1 - 1e-5, 1 - 2e-5)
        )
        seam = np.abs(2 * near - far - rates)
        seam = np.where(seam < 1e-3 * rates, seam, 0)  # more is a true jump
        blur = np.where(times > 0, INTEGRATED * q / times + 3 * ripple + seam, 0)
        faint = (r < _FAINT[0]) | ((q < _FAINT[1]) & (times > 0))
        return np.asarray(np.where(faint, rates, np.where(rates > 0, blur, 0)))

    def weights(self, works: Array, fails: Array) -> Array:
        return np.ones(1)


class Simulated(Whole):
    """A system whose curve falls by a step at each simulated life."""

    def rates(self, times: Array) -> Slopes:
        """Over the stretch that best balances the curve's bend against the sampling error."""
        widths = np.where(times > 0, times, self._scale) * 0.5 ** np.arange(1, 14)[:, None]
        ends = np.array([np.maximum(times - widths, 0), times + widths])
        r, q = np.reshape(measured(self._theory, ends.ravel()), (2, *ends.shape))
        rises = np.diff(hazard_from(q, r), axis=0)[0]
        slopes = rises / (ends[1] - ends[0])
        noise = slopes / np.sqrt(self._theory.simulated * r[1] * rises)
        errors = np.nan_to_num(
            3 * noise[1:] + np.abs(np.diff(slopes, axis=0)), nan=np.inf, posinf=np.inf
        )
        best = np.argmin(errors, axis=0), np.arange(len(times))
        values = np.nan_to_num(slopes[1:][best], nan=np.inf, posinf=np.inf)
        return Slopes(values[None], errors[best][None])


class Independent:
    """The inputs of a system's structure function. Components with equal data are one part."""

    def __init__(self, theory: Theory, scale: float) -> None:
        system, self._scale = as_gates(theory.system), scale
        max_nodes = theory.settings.get("max_nodes", NODE_BUDGET.default)
        self._structure = StructureFunction(system, merge_like=True, max_nodes=max_nodes)
        self.size = len(self._structure.inputs)
        self.groups: dict[Whole, list[int]] = {}  # the rows of each different standby group
        rows, made, group_rows = {}, dict[object, Whole](), {}
        for row, index in enumerate(self._structure.inputs):
            node = system.nodes[index]
            if isinstance(node, Component):
                rows[node.data] = row
                continue
            alone = system.units_alone(index)[1]
            if (key := likeness(alone)) not in made:
                is_all = len(alone.nodes) == len(system.nodes) and node is system.root
                made[key] = Whole(theory if is_all else type(theory)(alone, theory.settings), scale)
            self.groups.setdefault(made[key], []).append(row)
            group_rows[index] = row

        lifetimes = {row: data for data, row in rows.items() if isinstance(data, Lifetime)}
        laws = {law: theory.read_lifetime(law) for law in system.laws()}
        self._timed = list(lifetimes)
        self._lives = LifeBatch([(laws[d.law], d.parameters) for d in lifetimes.values()]).nominal()
        self._straight = np.array([isinstance(d.law, Piecewise) for d in lifetimes.values()], bool)
        timeless = {row: data for data, row in rows.items() if isinstance(data, Timeless)}
        r, q = Survivals(list(timeless.values()))(np.zeros(1))
        self._fixed, self._fixed_hazards = list(timeless), hazard_from(q, r)

        component_rows = {
            index: rows[node.data]
            for index, node in enumerate(system.nodes)
            if isinstance(node, Component) and node.data in rows
        }
        self._components, self._group_nodes = list(component_rows), list(group_rows)
        self._rows = np.array([*component_rows.values(), *group_rows.values()], int)

    def measures(self, times: Array) -> tuple[Array, Array]:
        """The system's R and Q."""
        hazards = self.cumulative(times)
        return self._structure(np.exp(-hazards), -np.expm1(-hazards))

    def cumulative(self, times: Array) -> Array:
        hazards = np.empty((self.size, len(times)))
        hazards[self._fixed] = self._fixed_hazards
        if self._timed:
            hazards[self._timed] = self._lives.hazards(times)
        for group, rows in self.groups.items():
            hazards[rows] = group.cumulative(times)
        return hazards

    def rates(self, times: Array) -> Slopes:
        rates = np.zeros((2, self.size, len(times)))
        for rows, slopes in self._rates(times):
            rates[:, rows] = slopes
        return Slopes(*rates)

    def _rates(self, times: Array) -> Iterator[tuple[list[int], Slopes]]:
        if self._timed:
            values, errors = right_slopes(self._lives.hazards, times, self._scale)
            errors[self._straight[:, None] & (values == 0)] = 0  # level between two of its points
            yield self._timed, Slopes(values, errors)
        for group, rows in self.groups.items():
            yield rows, group.rates(times)

    def weights(self, works: Array, fails: Array) -> Array:
        given, _ = self._structure.given(works, fails, self._components, self._group_nodes)
        return np.bincount(self._rows, given.birnbaum, self.size)
