"""The values and components that a system rests on, as they were typed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.presentation import Table
from relframe.model.common.reading import factor_lets
from relframe.model.declarations import Declaration, Declarations, noun, parameters_of
from relframe.model.system import System
from relframe.numerics.graphs import breadth_first
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text

_EVERY_THEORY = "every theory"


def inputs_table(loaded: LoadedModel, request: Request, system: System) -> Table:
    """A column that would say the same of every row is left out."""
    declarations, given = loaded.declarations, loaded.overrides(request.values)
    spaces = {"": declarations.base, **declarations.under}
    used = _reached([system.name], declarations, given)
    used |= _reached(factor_lets(declarations, declarations.base, used), declarations, given)
    copies = Counter(component.declared for component in system.components)
    labels = {component.declared: component.label for component in system.components}
    rows: list[dict[str, str]] = []
    for name in dict.fromkeys(n for space in spaces.values() for n in space if n in used):
        if name in given:
            data = expression_text(given[name])
            rows.append(_row(name, "value", data, "set for this report"))
            continue
        variants = {key: space[name] for key, space in spaces.items() if name in space}
        for theory, declared in variants.items():
            if not isinstance(declared, nodes.Block):
                scope = theory or ("other theories" if len(variants) > 1 else _EVERY_THEORY)
                row = _row(_heading(name, declared), _kind(declared), _data(declared), scope)
                if isinstance(declared, nodes.Component):
                    row |= {"label": labels.get(name, ""), "quantity": f"{copies[name]:,}"}
                rows.append(row)
    for group in system.members:
        data = expression_text(declarations.commons[group.name].value)
        rows.append(_row(group.name, "common cause", data, "probabilistic theories"))
    usual = {"label": {""}, "quantity": {"", "1"}, "applies to": {_EVERY_THEORY}}
    header = [
        key
        for key in _row("", "", "", "")
        if key not in usual or any(row[key] not in usual[key] for row in rows)
    ]
    words = [place for place, key in enumerate(header) if key != "quantity"]
    facts = [f"Plain times are in {system.unit}."] if system.unit else []
    return Table("", header, [[row[key] for key in header] for row in rows], words, facts)


def _row(name: str, kind: str, data: str, scope: str) -> dict[str, str]:
    described = {"name": name, "label": "", "kind": kind, "quantity": ""}
    return described | {"data": data, "applies to": scope}


def _reached(
    roots: Iterable[str], declarations: Declarations, given: Mapping[str, nodes.Expr]
) -> set[str]:
    """The names that the roots rest on, under any theory."""
    spaces = declarations.base, *declarations.under.values()

    def used_by(name: str) -> Iterable[str]:
        if name in given:
            return nodes.names_in(given[name])
        declared = (space[name] for space in spaces if name in space)
        return (other for variant in declared for other in declarations.names_used(variant))

    return set(breadth_first(roots, used_by))


def _attributes(declared: Declaration) -> dict[str, nodes.Expr]:
    """All but the label, which has a column of its own."""
    listed = declared.attributes if isinstance(declared, nodes.Component) else ()
    return {key.text: value for key, value in listed if key.text != "label"}


def _heading(name: str, declared: nodes.Let | nodes.Component) -> str:
    parameters = [parameter.text for parameter in parameters_of(declared)]
    return f"{name}({', '.join(parameters)})" if parameters else name


def _kind(declared: nodes.Let | nodes.Component) -> str:
    is_shared = isinstance(declared, nodes.Component) and declared.shared
    return "shared component" if is_shared else noun(declared)


def _data(declared: nodes.Let | nodes.Component) -> str:
    data = "no data" if declared.value is None else expression_text(declared.value)
    if isinstance(declared, nodes.Component) and declared.form not in ("", "states"):
        data = f"{declared.form} {data}"
    attributes = (f"{key}={expression_text(v)}" for key, v in _attributes(declared).items())
    return ", ".join([data, *attributes])
