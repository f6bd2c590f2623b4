"""Numbers as other tools write them."""

from __future__ import annotations

import re

from relframe.importers.refusals import Origin
from relframe.numerics.exact import Scalar
from relframe.syntax.numbers import literal
from relframe.syntax.source import COMMA_HINT, Fault
from relframe.syntax.spans import NOWHERE

_NUMBER = re.compile(r"([+-]?)((?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)")


def number(text: str, origin: Origin) -> Scalar:
    """Raises Refusal."""
    if not (found := _NUMBER.fullmatch(text)):
        raise origin.fault(f"'{text[:40]}' is not a number", COMMA_HINT if "," in text else "")
    try:
        size = literal(found[2], NOWHERE)
    except Fault as fault:
        raise origin.fault(fault.message) from None
    return -size if found[1] == "-" else size


def check_size(value: Scalar) -> None:
    """For a number that is worked out, since the text of a model must be able to have it."""
    if value and not 1e-305 <= abs(float(value)) <= 1e308:
        raise ArithmeticError("numbers lie between 1e-305 and 1e308")
