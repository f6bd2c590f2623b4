"""`relframe check`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import click
from attrs import asdict

from relframe import api
from relframe.api import File
from relframe.cli import arguments
from relframe.cli.output import emit, say
from relframe.errors import Diagnostic, ModelError, printable
from relframe.output.data import csv_text, json_text


@click.command("check")
@arguments.model
@arguments.theory
@arguments.values
@arguments.options
@arguments.style
@click.pass_context
def command(context: click.Context, /, file: File, style: str, **request: Any) -> None:
    """Report every fault and warning, without evaluating."""
    found = api.check(file, **request)
    failed = any(diagnostic.severity == "error" for diagnostic in found)
    if found:
        say(str(ModelError(found)), error=True)
    rows = [asdict(diagnostic) for diagnostic in found]
    if style == "json":
        emit(json_text({"ok": not failed, "diagnostics": rows}))
    elif style == "csv":
        emit(csv_text(rows))
    else:
        name = printable(file) if isinstance(file, str) else "<stdin>"
        say(f"{name}: {_summary(found)}", error=failed)
    context.exit(1 if failed else 0)


def _summary(found: Sequence[Diagnostic]) -> str:
    errors = sum(diagnostic.severity == "error" for diagnostic in found)
    parts = [_counted(errors, "error") if errors else "ok"]
    if warnings := len(found) - errors:
        parts.append(_counted(warnings, "warning"))
    return ", ".join(parts)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
