"""How much each component and named block matters to a system at one time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from attrs import field, frozen

from relframe.analysis.evaluator import Evaluator, require_binary
from relframe.analysis.presentation import Plottable
from relframe.analysis.result import Result, Row, as_dict, as_rows
from relframe.errors import RelframeError, suggest
from relframe.model.system import Component
from relframe.theory.contract import as_measure, as_numbers


@frozen
class ItemImportance:
    """`works` and `fails` are the system's reliability if the item never fails, and if it has
    failed from the start. `extra` has the theory's own measures, which are attributes too."""

    name: str
    kind: str
    works: float
    fails: float
    birnbaum: float
    _keys: Sequence[str] = field(repr=False)  # one sequence for all the items
    _values: Sequence[float] = field(repr=False)

    @property
    def extra(self) -> dict[str, float]:
        """The theory's own measures, by name."""
        return dict(zip(self._keys, self._values, strict=True))

    def __getattr__(self, name: str) -> float:
        if not name.startswith("_") and name in self.extra:
            return self.extra[name]
        raise AttributeError(name)

    def to_dict(self) -> Row:
        """The name, the kind and every measure."""
        measures = {"works": self.works, "fails": self.fails, "birnbaum": self.birnbaum}
        return {"name": self.name, "kind": self.kind, **measures, **self.extra}


@frozen(eq=False, kw_only=True, repr=False)
class Importance(Result, Plottable):
    """The items by falling Birnbaum importance. Index it by an item's name or its rank."""

    time: float
    reliability: float
    items: tuple[ItemImportance, ...]

    def __iter__(self) -> Iterator[ItemImportance]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, key: str | int) -> ItemImportance:
        if not isinstance(key, str):
            return self.items[key]
        for item in self.items:
            if item.name == key:
                return item
        hint = suggest(key, (item.name for item in self.items))
        message = f"'{self.system}' has no item '{key}'"
        raise RelframeError(f"{message}; {hint}" if hint else message)

    def to_dict(self) -> Row:
        """The entry that the command line prints as JSON."""
        items = [item.to_dict() for item in self.items]
        return as_dict(self, time=self.time, reliability=self.reliability, items=items)

    def rows(self) -> list[Row]:
        """A row for each item."""
        head = {"time": self.time, "reliability": self.reliability}
        return as_rows(self, [head | item.to_dict() for item in self.items])

    def __repr__(self) -> str:
        shown = ", ".join(f"{item.name}={item.birnbaum:.4g}" for item in self.items[:3])
        more = f", ... {len(self)} items" if len(self) > 3 else ""
        return (
            f"<Importance in {self.system!r} under {self.theory} at {self.time:g}: {shown}{more}>"
        )


def importance_of(evaluator: Evaluator, time: float | None, blocks: bool) -> Importance:
    """Of each component and, with `blocks`, each named block."""
    system = evaluator.system
    require_binary(system, "importance")
    nodes = [
        index
        for index, node in enumerate(system.nodes)
        if type(node) is Component or (blocks and node.name and node is not system.root)
    ]
    with evaluator.metered(1):
        at = evaluator.one_time(time)
        reliability, _ = evaluator.measures(np.array([at]))
        with evaluator.guard():
            items = _ranked(evaluator, at, nodes) if nodes else ()
    return Importance(**evaluator.head(), time=at, reliability=float(reliability[0]), items=items)


def _ranked(evaluator: Evaluator, at: float, nodes: list[int]) -> tuple[ItemImportance, ...]:
    theory, shape = evaluator.theory, (len(nodes),)
    given: dict[str, Any] = dict(theory.importance(at, nodes))
    works = as_measure(theory, "importance 'works'", given.pop("works", None), shape)
    fails = as_measure(theory, "importance 'fails'", given.pop("fails", None), shape)
    birnbaum = given.pop("birnbaum", works - fails)
    birnbaum = as_numbers(theory, "importance 'birnbaum'", birnbaum, shape)
    extra = evaluator.extras("importance", given, shape, nan=True)
    keys = tuple(extra)
    rows = np.array([works, fails, birnbaum, *extra.values()]).T.tolist()
    items = []
    for place in np.argsort(-birnbaum, kind="stable").tolist():
        node = evaluator.system.nodes[nodes[place]]
        kind = "component" if type(node) is Component else "block"
        if_works, if_fails, difference, *further = rows[place]
        items.append(
            ItemImportance(node.name, kind, if_works, if_fails, difference, keys, tuple(further))
        )
    return tuple(items)
