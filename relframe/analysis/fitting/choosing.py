"""Which laws a request asks for, with which parameters fixed, and what if some cannot be fitted."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from numbers import Real

from relframe.analysis.fitting.evidence import NoFit
from relframe.analysis.fitting.results import Fit
from relframe.analysis.fitting.wording import joined
from relframe.errors import EvaluationError, listing, suggest
from relframe.laws.base import Law
from relframe.progress import step
from relframe.sheets import plain_number
from relframe.toolkit.lookup import law_named

Fixed = Mapping[str, float]

_OTHER_NAMES = {
    "weibull": {"eta": "scale", "beta": "shape"},
    "exponential": {"lambda": "rate"},
}


def chosen(
    known: Sequence[str], law: str | None, fix: Mapping[str, float | str], evidence: str
) -> dict[str, Fixed]:
    """The laws to fit, each with its fixed parameters. Without `law`, all that have those."""
    if law is not None:
        name = str(law).casefold()
        name = "linear" if name == "uniform" else name
        if name not in known:
            hint = suggest(name, known, listing(known, "laws for these"))
            raise EvaluationError(f"'{law}' is not fitted to {evidence}; {hint}")
        known = [name]
    values = {str(key).casefold(): _number(key, value) for key, value in fix.items()}
    laws: dict[str, Fixed] = {}
    for name in known:
        written = law_named(name)
        other_names = _OTHER_NAMES.get(name, {})
        fixed = {other_names.get(key, key): value for key, value in values.items()}
        if len(fixed) < len(values):
            raise EvaluationError("--fix sets one parameter twice, by two of its names")
        if set(fixed) <= {parameter.name for parameter in written.parameters}:
            _check(written, fixed)
            laws[name] = fixed
    if not laws:
        offered = "; ".join(
            f"{name} has {joined([p.name for p in law_named(name).parameters] or ['none'])}"
            for name in known
        )
        raise EvaluationError(f"--fix {joined(values)} does not match the parameters: {offered}")
    return laws


def fit_each(
    laws: Mapping[str, Fixed], fit_one: Callable[[str, Fixed], Fit], file: str
) -> tuple[list[Fit], list[str]]:
    """The fits, and a note on the laws that have none. It is an error if no law has one."""
    fits, refused = [], defaultdict(list)
    for name, fixed in laws.items():
        try:
            with step(f"fitting {name}"):
                fits.append(fit_one(name, fixed))
        except NoFit as reason:
            refused[str(reason)].append(name)
    reasons = [f"{joined(names)}: {reason}" for reason, names in refused.items()]
    if not fits:
        raise EvaluationError("\n".join(f"{file}: cannot fit {reason}" for reason in reasons))
    return fits, [f"Cannot fit {reason}." for reason in reasons]


def _number(name: str, value: object) -> float:
    number = plain_number(value.strip()) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, Real) or not math.isfinite(number):
        raise EvaluationError(
            f"--fix {name} needs a plain number, in the unit of the table, and not {value!r:.60}"
        )
    return float(number)


def _check(law: Law, fixed: Fixed) -> None:
    given = [(p, fixed[p.name]) for p in law.parameters if p.name in fixed]
    for parameter, value in given:
        if parameter.strict and value <= parameter.low:
            raise EvaluationError(f"--fix {parameter.name} must be {parameter.requirement()}")
        if value and not 1e-100 < abs(value) < 1e100:
            raise EvaluationError(f"--fix {parameter.name} must be from 1e-100 to 1e100 in size")
    if reason := law.check(*((value, value) for _, value in given)):
        raise EvaluationError(f"--fix: {reason}")
