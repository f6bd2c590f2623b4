"""Fitted laws as tables for people."""

from __future__ import annotations

import re
from collections.abc import Iterator

from relframe.analysis.fitting.evidence import Lives
from relframe.analysis.fitting.from_beliefs import EMPIRICAL
from relframe.analysis.fitting.results import Fit, Fits, data_of
from relframe.analysis.fitting.wording import number
from relframe.analysis.presentation import Table, tables_of, text_of
from relframe.errors import counted
from relframe.output.text import WIDTH, tables_text
from relframe.toolkit.lookup import installed, law_named

_FACT_WIDTH = WIDTH - 2
_SHARES = (0.1, 0.5, 0.9)
_ARGUMENT = re.compile(r"(?:<[^>]*>|[^,])+,? ?")


def evidence_summary(fits: Fits) -> str:
    evidence = data_of(fits).evidence
    if isinstance(evidence, Lives):
        failures, survivors = evidence.failures.units, evidence.survivors.units
        return f"{counted(failures, 'failure')} and {counted(survivors, 'survivor')}"
    answers = sum(len(expert.points.times) for expert in evidence.experts)
    return f"{counted(answers, 'answer')} from {counted(len(evidence.experts), 'expert')}"


@text_of.register
def _text(fits: Fits) -> str:
    return tables_text(tables_of(fits)).removesuffix("\n")


@tables_of.register
def _fit_tables(fits: Fits) -> list[Table]:
    paste = "To paste after 'component NAME ~'"
    if fits.confidence is not None and fits.best.intervals:
        paste += f", with <low, best, high> at {fits.confidence * 100:g}% confidence"
    lines = [line for fit in fits for line in _wrapped(fit.text)]
    notes = [*(note for fit in fits for note in fit.notes), *fits.notes]
    return [_ranking(fits), Table(paste, facts=lines, notes=notes)]


def _ranking(fits: Fits) -> Table:
    title = evidence_summary(fits)
    if fits.best.unit:
        title += f", times in {fits.best.unit}"
    if fits.best.law == EMPIRICAL:
        return Table(title)
    score, verb = ("residual", "sure") if fits.best.aic is None else ("AIC", "fail")
    header = ["law", score, *(f"{share:.0%} {verb} by" for share in _SHARES)]
    rows = [[fit.law, _score(fit), *_lives(fit)] for fit in fits]
    facts = [f"The lower the {score}, the better the law fits."] if len(fits) > 1 else []
    return Table(title, header, rows, words=[0], facts=facts)


def _score(fit: Fit) -> str:
    if fit.aic is not None:
        return f"{fit.aic:.1f}"
    return number(round(fit.residual or 0.0, 13), 3)


def _lives(fit: Fit) -> list[str]:
    law = installed(fit.theory).read_lifetime(law_named(fit.law))
    times = law.quantile(_SHARES, *fit.parameters.values())
    # Four digits, or more if that is what it takes to tell the three apart.
    digits = next((n for n in range(4, 12) if len({number(t, n) for t in times}) == len(times)), 4)
    return [number(float(number(max(time, 0), digits)), 12) for time in times.tolist()]


def _wrapped(text: str) -> Iterator[str]:
    """A model may break a line inside brackets."""
    line = ""
    for argument in _ARGUMENT.findall(text):
        if line and len(line + argument.rstrip()) > _FACT_WIDTH:
            yield line.rstrip()
            line = "    "
        line += argument
    yield line
