"""A parts list as an item that is built in Python."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from relframe.errors import RelframeError, warn
from relframe.model.attribute_columns import Surroundings
from relframe.model.attributes import RESOURCES
from relframe.model.parts_lists import HEADERS, PartsList, Row
from relframe.sheets import is_frame, read_table
from relframe.structures.expressions import (
    Built,
    Item,
    Value,
    declaration_of,
    declarations_used,
    name_of,
)
from relframe.syntax import nodes
from relframe.walk import building

_MOST_WARNINGS = 20


def parts_list(
    table: str | os.PathLike[str] | Any,
    name: str,
    *,
    lets: Iterable[Value] = (),
    encoding: str | None = None,
    resources: Sequence[str] = (),
) -> Item:
    """The block `name`: all the parts in a CSV, TSV or xlsx file or a pandas DataFrame, in series.

    `components_of` gives its rows. `lets` are those that its cells name, and `resources` the
    columns besides cost and weight that limits will name. A faulty cell raises a ModelError, here
    or when the model is made.
    """
    if not (isinstance(table, str | os.PathLike) or is_frame(table)):
        raise RelframeError(f"a parts list is a path or a DataFrame, not {type(table).__name__}")
    label, given = name_of(name), _by_name(lets)
    listed = resources if isinstance(resources, list | tuple | set | dict) else [resources]
    named = [name_of(resource).text.casefold() for resource in listed]
    with building():
        parts = PartsList(read_table(table, HEADERS, encoding=encoding))
        rows = parts.rows(Surroundings(given, [*RESOURCES, *named]))
        items = [Item(row.component.names[0], _used(row, given), row.component) for row in rows]
    for doubt in parts.doubts[:_MOST_WARNINGS]:
        assert doubt.at.source
        warn(doubt.at.source.diagnostic(doubt, "warning"))
    series = nodes.Structure("series", tuple(row.item for row in rows), {})
    return Item(label, items, nodes.Block(label, series, is_system=False))


def components_of(item: Item) -> dict[str, Item]:
    """The components that a built item is made of, such as a parts list's rows, by name."""
    if not isinstance(item, Item):
        raise RelframeError(f"expected a component, block or structure, not {item!r:.80}")
    reached: set[Built] = set()
    declarations = declarations_used([item], reached)
    items = {declaration_of(built): built for built in reached if isinstance(built, Item)}
    return {d.names[0].text: items[d] for d in declarations if isinstance(d, nodes.Component)}


def _by_name(lets: Iterable[Value]) -> dict[str, Value]:
    named = {}
    for let in lets if isinstance(lets, Iterable) else [lets]:
        declaration = declaration_of(let)
        if not isinstance(declaration, nodes.Let):
            raise RelframeError(f"lets takes what relframe.let gives, not {let!r:.80}")
        named[declaration.name.text] = let
    return named


def _used(row: Row, lets: dict[str, Value]) -> list[Value]:
    if not lets:
        return []
    attributes = (value for key, value in row.component.attributes if key.text != "label")
    names = chain.from_iterable(map(nodes.names_in, [row.component.value, row.item, *attributes]))
    return [lets[name] for name in names if name in lets]
