"""`relframe theories`."""

from __future__ import annotations

from typing import Any

import click

from relframe.analysis.presentation import tables_of
from relframe.analysis.result import plain
from relframe.cli import arguments
from relframe.cli.output import emit, say
from relframe.output.data import csv_text, json_text
from relframe.output.text import tables_text
from relframe.theory.registry import theories


@click.command("theories")
@arguments.style
def command(style: str) -> None:
    """The installed theories, with their options."""
    found = theories()
    rows: list[dict[str, Any]] = [
        {"name": t.name, "source": t.source, "summary": t.summary, "error": t.error or None}
        for t in found
    ]
    if style == "json":
        for row, theory in zip(rows, found, strict=True):
            row["options"] = [
                {
                    "name": o.name,
                    "default": _simple(o.default),
                    "choices": list(o.choices),
                    "help": o.help,
                }
                for o in theory.options
            ]
        emit(json_text({"theories": rows}))
    elif style == "csv":
        listed = ["; ".join(f"{o.name}={o.default}" for o in theory.options) for theory in found]
        emit(csv_text([row | {"options": text} for row, text in zip(rows, listed, strict=True)]))
    else:
        say(tables_text(table for theory in found for table in tables_of(theory)), end="")


def _simple(value: Any) -> Any:
    return plain(value) if value is None or isinstance(value, str | int | float) else str(value)
