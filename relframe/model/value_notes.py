"""What a result should say of the values that it rests on, under any theory."""

from __future__ import annotations

from itertools import chain

from relframe.laws.evidence import ObservedRate, ObservedShare
from relframe.laws.imprecise import Imprecise
from relframe.model.system import System

_MOST_MEANS = 4
_NO_REPAIR = (
    "This leaves out repairs and tests. 'relframe availability' takes them in, as does "
    "--availability on compare, sweep, importance, cuts and optimize."
)
_CAPPED = (
    "A probability whose law has no upper end is capped at 1: the part of its tail beyond that, "
    "under 5% of the law, counts as 1."
)


def value_notes(system: System, with_repair: bool = False) -> list[str]:
    upkeeps = (c.upkeep for c in system.components if c.upkeep) if with_repair else ()
    values = chain(system.parameters(), system.quantities(), *(u.parameters() for u in upkeeps))
    parts = list(dict.fromkeys([value for value in values if type(value) is Imprecise]))
    seen = set(parts)
    for part in parts:  # which grows as it goes
        for operand in part.operands:
            if isinstance(operand, Imprecise) and operand not in seen:
                seen.add(operand)
                parts.append(operand)
    notes = list(system.notes)
    if any(part.operator == "cap" for part in parts):
        notes.append(_CAPPED)
    if not with_repair and any(component.upkeep for component in system.components):
        notes.append(_NO_REPAIR)
    laws = {(part.law, part.operands): part for part in parts if part.law}
    observed = [part for part in laws.values() if type(part.law) in (ObservedRate, ObservedShare)]
    if observed:
        means = [_mean(part, system.unit) for part in observed[:_MOST_MEANS]]
        more = len(observed) - len(means)
        notes.append(
            "The nominal value of observed(...) is its median. The customary mean is higher for "
            f"rare failures: {'; '.join(means)}" + (f"; and {more} more." if more else ".")
        )
    return notes


def _mean(value: Imprecise, unit: str | None) -> str:
    assert isinstance(value.law, ObservedRate | ObservedShare)
    per = f" per {unit[:-1]}" if unit and isinstance(value.law, ObservedRate) else ""
    return f"{value.law.mean(*value.operands):.3g}{per} for a median of {float(value.nominal):.3g}"
