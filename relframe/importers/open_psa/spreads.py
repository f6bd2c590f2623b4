"""Writes the deviates as laws for the theories that carry a spread, wherever a law fits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from attrs import evolve

from relframe.errors import some_of
from relframe.importers.draft import Draft, Entry, Objection, Section, Translated, name_of
from relframe.importers.open_psa.expressions import Spread
from relframe.numerics.graphs import breadth_first
from relframe.syntax import nodes
from relframe.syntax.parser import parse_expression
from relframe.syntax.source import Fault
from relframe.walk import Walk, run

Node = nodes.Expr | nodes.Pair

_THEORIES = ("bayesian", "fuzzy-triangular", "bi-uncertain")
_HEADING = "Random deviates as laws, for the theories that carry their spread."
_NOTE = "Under bayesian, fuzzy-triangular and bi-uncertain, deviates are laws."
_MOST_ROUNDS = 8


def with_laws(
    draft: Draft, spreads: Mapping[nodes.Expr, Spread], precise: Iterable[nodes.Expr]
) -> Translated:
    """`precise` are expressions that can hold no law. Of all other places the checker says where
    one does not fit, as a normal law does not for a probability."""
    entries = [entry for section in draft.sections for entry in section.entries]
    data = _Data(entry.statement for entry in entries)
    # A law that is written twice would be two random variables.
    uses = Counter(node for entry in entries for node in _nodes_in(entry.statement))
    unfit = data.with_lets(node for expression in precise for node in nodes.nodes_in(expression))
    laws = {mean: s.law for mean, s in spreads.items() if uses[mean] == 1 and mean not in unfit}
    for _ in range(_MOST_ROUNDS):
        if not laws:
            break
        outcome = _with_section(draft, entries, laws, spreads).checked()
        if isinstance(outcome, Translated):
            return outcome
        unfit = {mean for objection in outcome for mean in data.to_blame(objection, laws)}
        laws = {mean: law for mean, law in laws.items() if unfit and mean not in unfit}
    return _with_section(draft, entries, {}, spreads).finished()


def _with_section(
    draft: Draft,
    entries: Iterable[Entry],
    laws: Mapping[nodes.Expr, nodes.Expr],
    spreads: Mapping[nodes.Expr, Spread],
) -> Draft:
    redefined = [
        Entry(_redefined(statement, laws), origin)
        for statement, origin, _ in entries
        if any(node in laws for node in _nodes_in(statement))
    ]
    notes = [*draft.notes, _NOTE] if laws else list(draft.notes)
    if left := some_of(spread.owner.name for mean, spread in spreads.items() if mean not in laws):
        notes.append(f"No law fits the place of a deviate in {left}, so every theory has its mean.")
    section = Section(_HEADING, redefined, _THEORIES)
    return evolve(draft, sections=[*draft.sections, section], notes=notes)


class _Data:
    """Finds the deviates that a piece of data depends on."""

    def __init__(self, statements: Iterable[nodes.Statement]) -> None:
        self._statements = {name_of(statement): statement for statement in statements}

    def with_lets(self, part: Iterable[Node]) -> set[Node]:
        """These nodes, and those of every let that they lead to."""
        return set(breadth_first(part, self._behind))

    def _behind(self, node: Node) -> Iterable[Node]:
        statement = self._statements.get(node.text) if isinstance(node, nodes.Name) else None
        return _nodes_in(statement) if isinstance(statement, nodes.Let) else ()

    def to_blame(self, objection: Objection, laws: Mapping[nodes.Expr, nodes.Call]) -> set[Node]:
        """The deviates in the faulty part of a statement if it has any, and else in all of it."""
        own = set(_nodes_in(self._statements[name_of(objection.entry.statement)]))
        try:
            faulty = list(nodes.nodes_in(parse_expression(objection.fault.at.text)))
        except Fault:
            faulty = []
        words = {node.word for node in faulty if isinstance(node, nodes.Call)}
        written = {mean for mean in laws.keys() & own if laws[mean].word in words}
        found = laws.keys() & (written | self.with_lets(faulty))
        return set(found or laws.keys() & self.with_lets(own))


def _nodes_in(statement: nodes.Statement) -> Iterator[Node]:
    """Those of its data. A gate has none."""
    if isinstance(statement, nodes.Let | nodes.Component | nodes.Common):
        yield from nodes.nodes_in(statement.value)
    if isinstance(statement, nodes.Component):
        for key, value in statement.attributes:
            if key.text != "label":
                yield from nodes.nodes_in(value)


def _redefined(
    statement: nodes.Statement, laws: Mapping[nodes.Expr, nodes.Expr]
) -> nodes.Statement:
    def replaced(node: Any) -> Walk[Any]:
        if node in laws:
            return laws[node]
        if isinstance(node, nodes.Binary):
            left = yield replaced(node.left)
            return evolve(node, left=left, right=(yield replaced(node.right)))
        if isinstance(node, nodes.Negation):
            return evolve(node, operand=(yield replaced(node.operand)))
        if not isinstance(node, nodes.Call):
            return node
        arguments, named = [], {}
        for argument in node.arguments:
            arguments.append((yield replaced(argument)))
        for key, value in node.named.items():
            named[key] = yield replaced(value)
        return evolve(node, arguments=tuple(arguments), named=named)

    if isinstance(statement, nodes.Component):
        attributes = tuple(  # it keeps those that are not restated
            (key, run(replaced(value)))
            for key, value in statement.attributes
            if any(node in laws for node in nodes.nodes_in(value))
        )
        return evolve(statement, value=run(replaced(statement.value)), attributes=attributes)
    assert isinstance(statement, nodes.Let)
    return evolve(statement, value=run(replaced(statement.value)))
