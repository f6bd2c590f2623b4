"""The term of a part of a system, before anything has happened."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from relframe.model.system import (
    Component,
    KofN,
    Lifetime,
    Network,
    Node,
    Parallel,
    Series,
    Standby,
    System,
    Timeless,
    Weighted,
)
from relframe.numerics.weights import whole_vote
from relframe.structures.negation import Not, Xor
from relframe.toolkit.cases import Case, chances
from relframe.toolkit.markov.components import component_term, fits, is_mended
from relframe.toolkit.markov.forms import Clock, Odd, Outputs, Paths, Unresting, vote
from relframe.toolkit.markov.groups import ACTIVE, SWITCH, Group, Pool, RepairedGroup
from relframe.toolkit.markov.layout import Layout
from relframe.toolkit.markov.sharing import SCOPE, Name
from relframe.toolkit.markov.terms import CONSTANTS, VALUE, WORKS, Items, Term, Terms, add


def read(system: System, outputs: Sequence[int], case: Case, repair: bool, terms: Terms) -> Term:
    """With several outputs, the term is `Outputs`, or a scope around that."""
    return _Reader(system, outputs, case, repair, terms).whole


class _Reader:
    def __init__(
        self, system: System, outputs: Sequence[int], case: Case, repair: bool, terms: Terms
    ) -> None:
        self._system, self._case, self._repair, self._terms = system, case, repair, terms
        self._layout = layout = Layout(system.nodes, outputs)
        self._components: dict[Hashable, Term] = {}
        self._own: dict[int, Term] = {}  # each node's term
        self._mention: dict[int, Term] = {}  # what stands for it in the nodes that list it
        # Nodes that have a lifetime, that may work again, that can work in just one way, that may
        # fail at time 0, and that may fail at one instant with another node.
        self._timed, self._mended, self._simple = set[int](), set[int](), set[int]()
        self._instant, self._tied = set[int](), set[int]()
        self._pooling = {group for contest in layout.contests for group in contest}
        for index in layout.order:
            self._classify(index, system.nodes[index])
        self._ranks = self._ranked()
        for index in layout.order:
            self._read(index, system.nodes[index])
        watched = {(place, self._mention[output]): 1 for place, output in enumerate(outputs)}
        value = terms.make(Outputs(), watched) if len(outputs) > 1 else self._mention[outputs[0]]
        self.whole = self._scoped(layout.top, value)

    def _classify(self, index: int, node: Node) -> None:
        if isinstance(node, Component):
            facts = [
                (self._timed, isinstance(node.data, Lifetime)),
                (self._mended, self._repair and is_mended(node)),
                (self._simple, True),
                (self._instant, type(self._component(node).form) is not Clock),
            ]
        else:
            timed = not self._timed.isdisjoint(node.items)
            starting = node.items
            if isinstance(node, Standby):
                starting = node.units[: node.active] + node.items[len(node.units) :]
            facts = [
                (self._timed, timed),
                (self._mended, timed and not node.monotone),
                (self._mended, not self._mended.isdisjoint(node.items)),
                (self._simple, type(node) is Series and self._simple.issuperset(node.items)),
                (self._instant, type(node) is Weighted or not self._instant.isdisjoint(starting)),
                (self._tied, not self._tied.isdisjoint(node.items)),
            ]
        facts.append((self._tied, index in self._layout.names and index not in self._layout.pools))
        for nodes, holds in facts:
            if holds:
                nodes.add(index)

    def _ranked(self) -> dict[int, int]:
        """Groups that can never want a spare at the same instant get no rank to tell them apart."""
        return {
            group: rank
            for contest in self._layout.contests
            if not (self._instant.isdisjoint(contest) and self._tied.isdisjoint(contest))
            for rank, group in enumerate(contest)
        }

    def _read(self, index: int, node: Node) -> None:
        layout, terms = self._layout, self._terms
        term = self._scoped(index, self._plain(index, node))
        if node.shared:
            term = terms.make(Unresting(), {(0, term): 1})
        self._own[index] = self._mention[index] = term
        if index in layout.pools:
            self._mention[index] = terms.make(Name(layout.names[index], is_pool=True), {})
        elif index in layout.names and term not in CONSTANTS:
            self._mention[index] = terms.make(Name(layout.names[index]), {})

    def _scoped(self, index: int, value: Term) -> Term:
        layout = self._layout
        if index not in layout.kept:
            return value
        items = {(VALUE, value): 1}
        for kept in layout.kept[index]:
            term = self._pool(kept) if kept in layout.pools else self._own[kept]
            items[layout.names[kept], term] = 1
        return self._terms.make(SCOPE, items)

    def _component(self, node: Component) -> Term:
        key = node.data, node.decay, node.upkeep
        if key not in self._components:
            if not fits(node, self._repair):
                message = f"a Markov chain cannot take the component '{node.name}'"
                hint = "it needs timeless components, or exponential lives and repairs with no test"
                raise self._system.error(node, message, hint)
            self._components[key] = component_term(node, self._case, self._repair, self._terms)
        return self._components[key]

    def _plain(self, index: int, node: Node) -> Term:
        if isinstance(node, Component):
            return self._component(node)
        if isinstance(node, Standby):
            return (
                self._repaired(index, node) if index in self._mended else self._group(index, node)
            )
        terms, items = self._terms, [self._mention[item] for item in node.items]
        match node:
            case Series():
                return vote(len(items), items, terms)
            case Parallel():
                return vote(1, items, terms)
            case KofN():
                return vote(node.k, items, terms)
            case Weighted():
                working, value = node.form == "need", self._case.value
                weights = [value(weight, working) for weight in node.weights]
                whole, need = whole_vote(weights, value(node.threshold, not working), node.form)
                return vote(need, items, terms, whole)
            case Network():
                links = dict.fromkeys(enumerate(items), 1)
                return terms.make(Paths(node.source, node.target, node.links), links)
            case Not() | Xor():
                both = [*items, WORKS][:2]
                return terms.make(Odd(), dict.fromkeys(enumerate(both), 1))
        raise self._system.error(node, f"a Markov chain cannot take {node.kind}")

    def _group(self, index: int, node: Standby) -> Term:
        layout, items = self._layout, Items()
        for unit in node.units[: node.active]:
            add(items, (ACTIVE, self._mention[unit]))
        if node.switch is not None:
            add(items, (SWITCH, self._mention[node.switch]))
        # A pool's first spare stands for all of it.
        spares = [s for s in node.spares if s in layout.pools or s not in layout.callers]
        items |= _queue([self._mention[spare] for spare in spares], [True] * len(spares))
        switches, sticks = self._changeover(node)
        form = Group(node.active, self._decay(node), switches, sticks, self._ranks.get(index, 0))
        return self._terms.make(form, items)

    def _pool(self, first: int) -> Term:
        groups = [self._system.nodes[group] for group in self._layout.callers[first]]
        standby = [group for group in groups if isinstance(group, Standby)]
        form = Pool(self._decay(standby[0]), any(self._changeover(g)[1] for g in standby))
        spares = [self._own[spare] for spare in self._layout.pools[first]]
        return self._terms.make(form, _queue(spares, [True] * len(spares)))

    def _repaired(self, index: int, node: Standby) -> Term:
        units = [self._mention[unit] for unit in node.units]
        if index in self._pooling or any(unit.pools for unit in units):
            raise self._system.error(node, "a standby group with repair cannot have a pool")
        if self._changeover(node)[1]:
            raise self._system.error(node, "a standby group with repair cannot have switch(number)")
        items = _queue(units, [unit in self._simple for unit in node.units])
        group = self._terms.make(RepairedGroup(node.active, self._decay(node)), items)
        if node.switch is None:
            return group
        return vote(2, [group, self._mention[node.switch]], self._terms)

    def _decay(self, group: Standby) -> float:
        return float(self._case.value(group.decay, helps=False))

    def _changeover(self, group: Standby) -> tuple[float, float]:
        works = 1 if group.changeover is None else group.changeover
        return chances(Timeless("works", works), self._case)


def _queue(units: Sequence[Term], countable: Sequence[bool]) -> Items:
    """Numbered from the last, with like neighbours in one place if they may be counted."""
    items: Items = {}
    place, later = 0, None
    for unit, may_count in zip(reversed(units), reversed(countable), strict=True):
        if unit is not later or not may_count:
            place += 1
        add(items, (place, unit))
        later = unit if may_count else None
    return items
