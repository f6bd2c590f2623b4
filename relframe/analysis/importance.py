"""How much each component and named block matters to a system at one time."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from relframe.analysis.evaluator import Evaluator, require_binary
from relframe.analysis.presentation import Plottable
from relframe.analysis.result import Result, Row, as_dict, as_rows
from relframe.errors import EvaluationError, RelframeError, choices, suggest
from relframe.model.system import Component
from relframe.model.twins import stand_ins
from relframe.theory.contract import as_measure, as_numbers

_COPY_NUMBER = re.compile(r"\[[0-9]+\](?=[.,)]|$)")  # in the name of a common cause too
_ALIKE = 1e-7  # the share by which rounding and integration may part the measures of like copies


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
        return {"name": self.name, "kind": self.kind, **_measures(self)}


@frozen(eq=False, kw_only=True, repr=False)
class Importance(Result, Plottable):
    """The items, from the one that matters most by the measure `sorted_by`. Index it by an item's
    name or its rank. If the `time` is inf, each reliability is a long-run availability."""

    time: float
    reliability: float
    items: tuple[ItemImportance, ...]
    sorted_by: str = "birnbaum"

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
        shown = ", ".join(f"{i.name}={_measures(i)[self.sorted_by]:.4g}" for i in self.items[:3])
        more = f", ... {len(self)} items" if len(self) > 3 else ""
        return (
            f"<Importance in {self.system!r} under {self.theory} at {self.time:g}: {shown}{more}>"
        )


def importance_of(
    evaluator: Evaluator, time: Any, blocks: bool, sort: str = "birnbaum"
) -> Importance:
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
        with evaluator.guard():  # first, so that a refusal comes before any work
            items = _ranked(evaluator, at, nodes) if nodes else ()
        reliability, _ = evaluator.measures(np.array([at]))
    if items and not (isinstance(sort, str) and sort in _measures(items[0])):
        hint = choices(str(sort), _measures(items[0]), "measures")
        theory = evaluator.theory_class.name
        raise EvaluationError(f"the theory '{theory}' has no measure '{sort}' to sort by; {hint}")
    return Importance(
        **evaluator.head(),
        time=math.inf if evaluator.availability else at,
        reliability=float(reliability[0]),
        items=items if sort == "birnbaum" else _sorted(items, sort),
        sorted_by=sort,
    )


def grouped(importance: Importance) -> tuple[ItemImportance, ...]:
    """The rows of a table or a plot. Copies of one item that matter equally are one row, such as
    `30 × C6`, with the sum of their criticalities and the other measures of any one of them."""
    families: dict[tuple[str, str], list[list[ItemImportance]]] = {}
    for item in importance:
        runs = families.setdefault((_COPY_NUMBER.sub("", item.name), item.kind), [])
        # The items are sorted, so an item's like is among the latest.
        run = next((run for run in runs[:-9:-1] if _alike(run[0], item)), None)
        if run is None:
            runs.append([item])
        else:
            run.append(item)
    rows = {}
    for (name, _), runs in families.items():
        for run in runs:
            # Copies that matter differently make several rows, which must be told apart.
            first = min((item.name for item in run), key=lambda text: (len(text), text))
            which = f" (like {first})" if len(runs) > 1 else ""
            rows[id(run[0])] = _merged(run, f"{len(run)} × {name}{which}")
    return _sorted((rows[id(i)] for i in importance if id(i) in rows), importance.sorted_by)


def _measures(item: ItemImportance) -> dict[str, float]:
    return {"works": item.works, "fails": item.fails, "birnbaum": item.birnbaum, **item.extra}


def _alike(one: ItemImportance, other: ItemImportance) -> bool:
    return all(
        math.isclose(a, b, rel_tol=_ALIKE) or (math.isnan(a) and math.isnan(b))
        for a, b in zip(_measures(one).values(), _measures(other).values(), strict=True)
    )


def _merged(copies: Sequence[ItemImportance], name: str) -> ItemImportance:
    if len(copies) == 1:
        return copies[0]
    extra = copies[0].extra
    if "criticality" in extra:
        extra["criticality"] = math.fsum(copy.criticality for copy in copies)
    return evolve(copies[0], name=name, values=tuple(extra.values()))


def _sorted(items: Iterable[ItemImportance], measure: str) -> tuple[ItemImportance, ...]:
    """What matters most comes first: the lowest `fails`, and the highest of any other measure."""

    def rank(item: ItemImportance) -> tuple[bool, float]:
        value = _measures(item)[measure]
        if math.isnan(value):
            return True, 0.0
        return False, value if measure == "fails" else -value

    return tuple(sorted(items, key=rank))


def _ranked(evaluator: Evaluator, at: float, nodes: list[int]) -> tuple[ItemImportance, ...]:
    asked, places = np.unique(stand_ins(evaluator.system, nodes), return_inverse=True)
    theory, shape = evaluator.theory, asked.shape
    given: dict[str, Any] = dict(theory.importance(at, asked.tolist()))
    works = as_measure(theory, "importance 'works'", given.pop("works", None), shape)
    fails = as_measure(theory, "importance 'fails'", given.pop("fails", None), shape)
    birnbaum = given.pop("birnbaum", works - fails)
    birnbaum = as_numbers(theory, "importance 'birnbaum'", birnbaum, shape)
    extra = evaluator.extras("importance", given, shape, nan=True)
    keys = tuple(extra)
    rows = np.array([works, fails, birnbaum, *extra.values()]).T[places].tolist()
    items = []
    for place in np.argsort(-birnbaum[places], kind="stable").tolist():
        node = evaluator.system.nodes[nodes[place]]
        kind = "component" if type(node) is Component else "block"
        if_works, if_fails, difference, *further = rows[place]
        items.append(
            ItemImportance(node.name, kind, if_works, if_fails, difference, keys, tuple(further))
        )
    return tuple(items)
