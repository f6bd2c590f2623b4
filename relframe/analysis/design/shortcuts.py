"""What a theory promises of independent parts, for one system, and so what the search may do."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import chain

import numpy as np
from attrs import frozen

from relframe.analysis.design.fronts import DEAD, loss_of, measures_of
from relframe.arrays import Array
from relframe.errors import PluginError
from relframe.laws.imprecise import Quantity, any_imprecise, steps_of
from relframe.model.common.groups import Group
from relframe.model.system import Component, Demand, Node, System
from relframe.theory.contract import Theory
from relframe.theory.repair import is_tested, upkeep_values
from relframe.toolkit.sampling import variable_of

COMPOSITIONS = ("products", "extremes", "mean of products", "mean of extremes", "monotone")

# The R and Q of a structure from those of its inputs, as a `StructureFunction` gives them.
Probabilities = Callable[[Array, Array], tuple[Array, Array]]


@frozen
class Join:
    """The loss of two independent parts together, and the loss that changes nothing."""

    of: Callable[[Array, Array], Array]
    neutral: float


@frozen
class Arithmetic:
    """How the losses of independent parts make the whole's. `through` takes a structure's
    function, and a row of losses for each of its inputs."""

    series: Join
    parallel: Join
    through: Callable[[Probabilities, Array], Array]


def _either(first: Array, second: Array) -> Array:
    (r1, q1), (r2, q2) = measures_of(first), measures_of(second)
    return loss_of(r1 + q1 * r2, q1 * q2)


def _probability(function: Probabilities, losses: Array) -> Array:
    return loss_of(*function(*measures_of(losses)))


def _weakest_needed(function: Probabilities, losses: Array) -> Array:
    """The least loss such that the inputs with no more make the structure work, by bisection."""
    columns = np.arange(losses.shape[1])
    levels = np.vstack(
        [np.zeros(len(columns)), np.sort(losses, axis=0), np.full(len(columns), DEAD)]
    )
    low, high = np.zeros(len(columns), int), np.full(len(columns), len(levels) - 1)
    while (low < high).any():
        middle = (low + high) // 2
        working = (losses <= levels[middle, columns]).astype(float)
        works = function(working, 1 - working)[0] > 0.5
        low, high = (
            np.where(works, low, np.minimum(middle + 1, high)),
            np.where(works, middle, high),
        )
    return np.asarray(levels[low, columns])


PRODUCTS = Arithmetic(Join(np.add, 0.0), Join(_either, DEAD), _probability)
EXTREMES = Arithmetic(Join(np.maximum, 0.0), Join(np.minimum, DEAD), _weakest_needed)


@frozen
class Shortcuts:
    """Without `arithmetic`, only whole systems are evaluated. With `is_monotone`, a better item
    never makes a worse system. The rest says what, besides names, makes parts depend on each other.
    """

    arithmetic: Arithmetic | None = None
    is_monotone: bool = False
    groups: tuple[Group, ...] = ()
    by_tests: bool = False
    by_unknowns: bool = False
    is_blind: bool = False  # to reliability: only resources count, and the theory is not asked

    def bonds(self, node: Node, system: System) -> Iterator[Hashable]:
        if isinstance(node, Component):
            yield from (group for group in self.groups if node.declared in group.members)
        if self.by_tests and is_tested(node):
            yield "tests"  # they keep in step, so their time averages do not multiply
        if self.by_unknowns:
            values = _values(system.with_nodes([node]))
            for group in self.groups if isinstance(node, Component) else ():
                values += group.factors.values() if node.declared in group.members else ()
            yield from (variable_of(step) for step in steps_of(values) if step.law)


def composition_of(theory: type[Theory], root: Node) -> str:
    """What the class itself declares: a subclass may have changed the numbers."""
    chosen = (theory.multistate or theory) if isinstance(root, Demand) else theory
    is_inherited = isinstance(root, Demand) and "multistate" not in vars(theory)
    declared = "" if is_inherited else vars(chosen).get("composition", "")
    if declared != "" and declared not in COMPOSITIONS:
        raise PluginError(
            f"the theory '{theory.name}' is faulty: its composition must be one of "
            f"{', '.join(map(repr, COMPOSITIONS))}, not {declared!r:.60}"
        )
    return str(declared)


def shortcuts_of(theory: type[Theory], catalogue: System, availability: bool) -> Shortcuts:
    """`catalogue` has each node that some design may hold, and the root last."""
    declared, root = composition_of(theory, catalogue.root), catalogue.root
    factors = (value for group in catalogue.common for value in group.factors.values())
    is_mean = declared.startswith("mean") and any_imprecise(chain(_values(catalogue), factors))
    arithmetic = None
    if declared.endswith("products") and not (isinstance(root, Demand) and root.rule == "task"):
        arithmetic = PRODUCTS
    elif declared.endswith("extremes") and not (is_mean or availability or catalogue.multistate):
        arithmetic = EXTREMES
    if is_mean and catalogue.multistate:  # the demand is one unknown for every part
        arithmetic = None
    groups = catalogue.common if theory.probabilistic else sized(catalogue.common)
    is_monotone = declared != "" and not (availability and _has_staggered_cause(catalogue))
    return Shortcuts(arithmetic, is_monotone, groups, availability, is_mean)


def _has_staggered_cause(catalogue: System) -> bool:
    """Then one more member, even in series, helps the others: its tests find the cause sooner."""
    firsts = {(c.declared, c.upkeep.first_tests) for c in catalogue.components if c.upkeep}
    return any(
        len({times for name, times in firsts if name in group.members}) > 1
        for group in catalogue.common
    )


def sized(groups: Sequence[Group]) -> tuple[Group, ...]:
    """Those that a design can have too many members of."""
    return tuple(group for group in groups if group.size is not None)


def _values(system: System) -> list[Quantity]:
    return [*system.parameters(), *system.quantities(), *upkeep_values(system)]
