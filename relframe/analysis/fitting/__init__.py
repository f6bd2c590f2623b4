"""From failure times, or experts' answers, to a law for a model."""

from __future__ import annotations

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any, BinaryIO

from attrs import evolve

from relframe import limits
from relframe.analysis.fitting.evidence import Lives
from relframe.analysis.fitting.from_beliefs import METHODS, fit_beliefs
from relframe.analysis.fitting.from_lives import fit_lives
from relframe.analysis.fitting.reading import Data, read_data
from relframe.analysis.fitting.results import Fit, Fits
from relframe.analysis.fitting.wording import joined
from relframe.errors import EvaluationError, RelframeError, choices
from relframe.sheets import is_frame
from relframe.toolkit.lookup import installed, law_named

__all__ = ["Fit", "Fits", "fit"]

CONFIDENCE = 0.9
BELIEF_THEORY = "uncertain"
_MOST_CONFIDENCE = 0.999999


def fit(
    data: str | os.PathLike[str] | BinaryIO | Mapping[str, Any] | Any,
    law: str | None = None,
    *,
    fix: Mapping[str, float | str] | None = None,
    confidence: float | None = None,
    method: str | None = None,
    theory: str | None = None,
    encoding: str | None = None,
) -> Fits:
    """Fit laws to failure times, or to experts' answers, and rank them.

    Args:
        data: A CSV, TSV or xlsx file, a pandas DataFrame, or a mapping from header to column.
            Failure times have `time`, and may have `status` or `censored`, and `count`. Answers
            have `time` and `belief`, and may have `expert` and `weight`.
        law: The one law to fit. By default, all that suit.
        fix: Parameters that are known, by name, in the unit of the table.
        confidence: For failure times, that of the intervals; 0.9 by default.
        method: For answers, "least-squares" (the default) or "moments".
        theory: For answers, the theory that is to read the law; "uncertain" by default.
        encoding: That of a text file which is not Unicode.

    Raises:
        ModelError: The table is faulty. Each diagnostic has the row as its `line`.
        EvaluationError: An argument is wrong, or no law can be fitted.
    """
    if confidence is not None and not (
        isinstance(confidence, Real) and 0.01 <= confidence <= _MOST_CONFIDENCE
    ):
        raise EvaluationError(
            f"the confidence must be from 0.01 to {_MOST_CONFIDENCE}, such as 0.9 for 90%"
        )
    if method is not None and method not in METHODS:
        raise EvaluationError(
            f"unknown method '{method}'; {choices(str(method), METHODS, 'methods')}"
        )
    if fix is not None and not isinstance(fix, Mapping):
        raise EvaluationError("fix maps names to values, as in {'shape': 2}")
    table = _read(data, encoding)
    if isinstance(table.evidence, Lives):
        if method is not None:
            raise EvaluationError(
                f"--method is for experts' answers, and {table.name} has no column with the header "
                "belief; failure times are fitted by maximum likelihood"
            )
        fits = fit_lives(table, table.evidence, law, fix or {}, float(confidence or CONFIDENCE))
        return fits if theory is None else _with_reading_noted(fits, theory)
    reader = installed(theory or BELIEF_THEORY)
    fits = fit_beliefs(table, table.evidence, law, fix or {}, method or METHODS[0], reader)
    if confidence is None:
        return fits
    return evolve(
        fits, notes=("Beliefs give no intervals, so the confidence is not used.", *fits.notes)
    )


def _read(data: Any, encoding: str | None) -> Data:
    if isinstance(data, str | os.PathLike | Mapping) or is_frame(data):
        return read_data(data, None, encoding)
    if hasattr(data, "read") and isinstance(content := data.read(limits.TEXT_BYTES + 1), bytes):
        return read_data(content, str(getattr(data, "name", "<table>")), encoding)
    raise RelframeError(
        "the data must be a path, a binary file, a DataFrame, or columns as in {'time': [90, 140]}"
    )


def _with_reading_noted(fits: Fits, theory: str) -> Fits:
    """A likelihood is a probability, whichever theory was asked for."""
    read = installed(theory).read_lifetime
    others = [each.law for each in fits if read(law := law_named(each.law)) is not law]
    if not others:
        return fits
    note = (
        f"Failure times are fitted as {fits.best.theory} reads a law. Under {theory}, "
        f"{joined(others)} would have another shape."
    )
    return evolve(fits, notes=(note, *fits.notes))
