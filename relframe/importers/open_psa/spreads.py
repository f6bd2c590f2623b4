"""Writes the deviates as laws for the theories that carry a spread, wherever a law fits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from attrs import evolve

from relframe.importers.draft import Draft, Entry, Objection, Section, Translated, name_of, some_of
from relframe.importers.open_psa.expressions import Spread
from relframe.numerics.graphs import breadth_first
from relframe.syntax import nodes
from relframe.syntax.parser import parse_expression
from relframe.syntax.source import Fault
from relframe.walk import Walk, run

_THEORIES = ("bayesian", "fuzzy-triangular", "bi-uncertain")
_HEADING = "Random deviates as laws, for the theories that carry their spread."
_NOTE = "Under bayesian, fuzzy-triangular and bi-uncertain, deviates are laws."
_MOST_ROUNDS = 8


def with_laws(draft: Draft, spreads: Mapping[nodes.Expr, Spread]) -> Translated:
    """The checker says where a law does not fit, as a normal one does not for a probability."""
    entries = [entry for section in draft.sections for entry in section.entries]
    by_name = {name: entry for entry in entries for name in _names(entry.statement)}
    # A law that is written twice would be two random variables.
    uses = Counter(node for entry in entries for node in _nodes_in(entry.statement))
    laws = {mean: spread.law for mean, spread in spreads.items() if uses[mean] == 1}
    for _ in range(_MOST_ROUNDS):
        if not laws:
            break
        outcome = _with_section(draft, entries, laws, spreads).checked()
        if isinstance(outcome, Translated):
            return outcome
        unfit = {mean for objection in outcome for mean in _to_blame(objection, by_name, laws)}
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


def _to_blame(
    objection: Objection, by_name: Mapping[str, Entry], laws: Mapping[nodes.Expr, nodes.Expr]
) -> list[nodes.Expr]:
    """The deviates in the faulty part of a statement if it has any, and else in all of it."""
    statement = by_name[name_of(objection.entry.statement)].statement

    def below(name: str) -> Iterator[str]:
        found = by_name[name].statement if name in by_name else None
        used = _nodes_in(found) if isinstance(found, nodes.Let) else ()
        return (node.text for node in used if isinstance(node, nodes.Name))

    def reached(part: Iterable[nodes.Expr | nodes.Pair]) -> list[nodes.Expr | nodes.Pair]:
        names = breadth_first((n.text for n in part if isinstance(n, nodes.Name)), below)
        lets = (by_name[name].statement for name in names if name in by_name)
        return [node for let in lets if isinstance(let, nodes.Let) for node in _nodes_in(let)]

    try:
        faulty = list(nodes.nodes_in(parse_expression(objection.fault.at.text)))
    except Fault:
        faulty = []
    own = list(_nodes_in(statement))
    words = {node.word for node in faulty if isinstance(node, nodes.Call)}
    written = [mean for mean in own if getattr(laws.get(mean), "word", None) in words]  # type: ignore[arg-type]
    for suspects in (written, reached(faulty), own + reached(own)):
        if means := [
            node for node in suspects if not isinstance(node, nodes.Pair) and node in laws
        ]:
            return means
    return []


def _names(statement: nodes.Statement) -> list[str]:
    if isinstance(statement, nodes.Component):
        return [name.text for name in statement.names]
    return [name_of(statement)]


def _nodes_in(statement: nodes.Statement) -> Iterator[nodes.Expr | nodes.Pair]:
    """Those of its data. A gate has none."""
    if isinstance(statement, nodes.Let | nodes.Component | nodes.Common):
        yield from nodes.nodes_in(statement.value)
    if isinstance(statement, nodes.Component):
        for _, value in statement.attributes:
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
        attributes = tuple((key, run(replaced(value))) for key, value in statement.attributes)
        return evolve(statement, value=run(replaced(statement.value)), attributes=attributes)
    assert isinstance(statement, nodes.Let)
    return evolve(statement, value=run(replaced(statement.value)))
