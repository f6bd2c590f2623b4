"""A Galileo file as a model."""

from __future__ import annotations

import io
from collections.abc import Collection, Iterable, Mapping, Sequence

from relframe.errors import some_of
from relframe.importers.draft import Draft, Translated
from relframe.importers.galileo.claims import Tie, ties
from relframe.importers.galileo.dependencies import Dependencies
from relframe.importers.galileo.elements import Element, inputs_of
from relframe.importers.galileo.parsing import parse
from relframe.importers.galileo.spares import Spares, pools_of
from relframe.importers.galileo.tree import Tree
from relframe.importers.galileo.writing import Writer
from relframe.importers.refusals import raise_together
from relframe.numerics.graphs import breadth_first
from relframe.syntax.decoding import ENCODING_HINT
from relframe.syntax.source import Source

_OPENING = "The system's unreliability is the probability of the top event."


def translate_galileo(file: str, data: bytes, encoding: str | None) -> Translated:
    source = Source.read(io.BytesIO(data), file, encoding)
    tree = Tree(parse(source), file)
    if tree.top is None:
        raise_together(tree.refusals, [file])
    assert tree.top is not None
    used = breadth_first([tree.top], inputs_of)
    notes = Spares(tree, tree.top, used).notes
    graph = Dependencies(tree, tree.top)
    pools = pools_of(element for element in _under(graph.top) if element.kind == "spare")
    notes += _settle(ties(pools, graph), tree)
    raise_together(tree.refusals, [file])
    _wrap_shared_units(pools)
    sections = Writer(_under(graph.top), tree.names).sections(has_fdeps=bool(graph.fdeps))
    if staged := some_of(e.name for e in used if e.dependencies and e.failure.phases > 1):
        notes.append(f"An fdep ends all the phases of {staged} at once. Storm ends only the last.")
    notes += _notes_on_what_is_left_out(tree, used)
    if source.garbled_at is not None:
        notes.append(
            f"The file was read as Windows-1252. If its names are garbled, {ENCODING_HINT}."
        )
    return Draft([file], _OPENING, sections, notes, tree.remarks).finished()


def _under(top: Element) -> list[Element]:
    return list(breadth_first([top], lambda element: element.children))


def _settle(found: Iterable[Tie], tree: Tree) -> list[str]:
    """Refuses each tie that an fdep makes, and gives a note on the others."""
    units, refused = [], set()
    for unit, first, second, fdep in found:
        if fdep is None:
            units.append(unit.word.text)
        elif fdep not in refused:
            refused.add(fdep)
            message = (
                f"the fdep '{fdep.word.text}' cannot be imported: it makes '{first.name}' and "
                f"'{second.name}' claim the spare '{unit.word.text}' at once"
            )
            hint = "the format does not say which of them gets it"
            tree.refusals.append(fdep.word.fault(message, hint, "tie"))
    if not units:
        return []
    return [
        f"Two spare gates may claim {some_of(units)} at the same instant. The one that comes first "
        "in the system gets it, where Storm may choose otherwise."
    ]


def _wrap_shared_units(pools: Mapping[Element, Sequence[Element]]) -> None:
    """A shared item is never pooled, but a block that holds one is."""
    for unit, gates in pools.items():
        if unit.shared:
            wrapper = Element(f"{unit.word.text}_as_spare", "or", unit.word, [unit], added=True)
            wrapper.remarks.append(f"{unit.word.text} always runs, but one gate alone can claim it")
            for gate in gates:
                gate.children = [wrapper if child is unit else child for child in gate.children]


def _notes_on_what_is_left_out(tree: Tree, used: Collection[Element]) -> list[str]:
    notes = [
        f"The setting {key} is ignored, as Storm ignores it: {some_of(names)}."
        for key, names in tree.ignored.items()
    ]
    if unused := some_of(e.name for e in tree.elements.values() if e not in used):
        notes.append(f"What has no bearing on the top event is left out: {unused}.")
    return notes
