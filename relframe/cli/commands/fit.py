"""`relframe fit`."""

from __future__ import annotations

import sys
from collections.abc import Sequence

import click

from relframe.analysis.fitting import BELIEF_THEORY, CONFIDENCE, fit
from relframe.analysis.fitting.from_beliefs import METHODS
from relframe.analysis.presentation import tables_of
from relframe.cli import arguments
from relframe.cli.output import emit, say
from relframe.errors import printable
from relframe.output.data import csv_text, json_text
from relframe.output.plots.figures import Plotter
from relframe.output.text import tables_text
from relframe.sheets import plain_number


def _fixed(_context: object, _parameter: object, texts: Sequence[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise click.BadParameter(f"'{text}' is not of the form NAME=VALUE")
        if name.casefold() in values:
            raise click.BadParameter(f"'{name}' is given twice")
        values[name.casefold()] = value
    return values


def _share(_context: object, _parameter: object, text: str | None) -> float | None:
    if text is None:
        return None
    share = plain_number(text)
    if share is None or not 0 < share < 1:
        raise click.BadParameter(f"'{text}' is not between 0 and 1; write 0.9 or 90%")
    return share


@click.command("fit")
@click.argument("data", metavar="DATA")
@arguments.encoding
@click.option("--law", metavar="NAME", help="Fit only this law. Default: all that suit.")
@click.option(
    "--fix",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_fixed,
    help="Set a known parameter, such as shape=2.",
)
@click.option(
    "--confidence",
    metavar="LEVEL",
    callback=_share,
    help=f"For failure times: the confidence of the ranges. Default: {CONFIDENCE}.",
)
@click.option(
    "--method",
    type=click.Choice(METHODS, case_sensitive=False),
    metavar="NAME",
    help=f"For answers: {' or '.join(METHODS)}. Default: {METHODS[0]}.",
)
@click.option(
    "--theory",
    metavar="NAME",
    help=f"For answers: the theory that is to read the law. Default: {BELIEF_THEORY}.",
)
@arguments.style
@arguments.plot
def command(
    data: str,
    encoding: str | None,
    law: str | None,
    fix: dict[str, str],
    confidence: float | None,
    method: str | None,
    theory: str | None,
    style: str,
    plot: str | None,
) -> None:
    """Turn failure times, or experts' answers, into a law.

    DATA is a CSV, TSV or xlsx file, or - for standard input. Failure times have the columns time
    and status (failed or suspended). Answers have time and belief.
    """
    plotter = Plotter(plot)
    fits = fit(
        sys.stdin.buffer if data == "-" else data,
        law,
        fix=fix,
        confidence=confidence,
        method=method,
        theory=theory,
        encoding=encoding,
    )
    plotter.panels([fits])
    if style == "json":
        emit(json_text(fits.to_dict()))
    elif style == "csv":
        emit(csv_text(fits.rows()))
        for note in (*(note for each in fits for note in each.notes), *fits.notes):
            say(f"note: {printable(note)}", error=True)
    else:
        say(tables_text(tables_of(fits)), end="")
