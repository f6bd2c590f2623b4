"""The table of bounds on a probability. They are rounded outwards, so they hold as printed."""

from __future__ import annotations

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from relframe.analysis.enclosure import Enclosure
from relframe.analysis.presentation import Table, tables_of
from relframe.output.wording import headed, time_text


@tables_of.register
def _enclosure_tables(result: Enclosure) -> list[Table]:
    columns = {
        headed("time", result.unit): map(time_text, result.times),
        "reliability\nat least": (_rounded(r, ROUND_FLOOR) for r in result.reliability_lower),
        "reliability\nat most": (_rounded(r, ROUND_CEILING) for r in result.reliability_upper),
        "unreliability\nat least": (_rounded(q, ROUND_FLOOR) for q in result.unreliability_lower),
        "unreliability\nat most": (_rounded(q, ROUND_CEILING) for q in result.unreliability_upper),
    }
    title = f"{result.system} under {result.theory}: bounds only"
    rows = list(zip(*columns.values(), strict=True))
    return [Table(title, list(columns), rows, notes=result.notes)]


def _rounded(value: float, direction: str) -> str:
    if value in (0, 1):
        return f"{value:.0f}"
    if value >= 1e-3:
        return str(Decimal(value).quantize(Decimal("1e-6"), direction))
    return f"{float(Context(4, direction).create_decimal(value)):.3e}"
