"""The settings of a basic event, such as `lambda=0.1 dorm=0`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from relframe.errors import choices
from relframe.importers.galileo.elements import Failure
from relframe.importers.galileo.parsing import Word
from relframe.importers.numbers import check_size, number
from relframe.importers.refusals import Refusal
from relframe.numerics import exact
from relframe.numerics.exact import Scalar

IGNORED = ("interval", "cov", "res")
_READ = ("lambda", "prob", "phases", "dorm", "repl")
_MOST_PHASES = 1_000_000
_WEIBULL = "tools differ on what the arguments of a Weibull law mean"
_LOGNORMAL = "tools differ on what the arguments of a lognormal law mean"
_WHY = {
    "repair": "Storm gives repair no meaning",
    "shape": _WEIBULL,
    "rate": _WEIBULL,
    "mean": _LOGNORMAL,
    "stddev": _LOGNORMAL,
}
_HINTS = {
    "repair": "take it out, and give the component mttr=1/RATE in the model",
    "shape": "put lambda=1 in its place, and write weibull(scale=, shape=) in the model",
    "mean": "put lambda=1 in its place, and write lognormal(mu, sigma) in the model",
}


def read_failure(name: Word, words: Sequence[Word], refusals: list[Refusal]) -> Failure:
    """`words` are keys and values in turn. Each faulty setting adds a refusal."""
    values: dict[str, Scalar] = {}
    keys: set[str] = set()
    known = len(refusals)
    for key, value in zip(words[::2], words[1::2], strict=True):
        try:
            if (folded := key.text.lower()) in keys:
                raise key.fault(f"'{name.text}' has {folded} twice")
            keys.add(folded)
            values[folded] = _setting(name, key, value)
        except Refusal as refusal:
            refusals.append(refusal)
    if len(refusals) == known and (fault := _mismatch(values)):
        refusals.append(name.fault(f"the event '{name.text}' {fault}", topic=fault))
    return Failure(
        values.get("lambda", 0),
        int(values.get("phases", 1)),
        values.get("prob", 0),
        values.get("dorm", 1),
    )


def _mismatch(values: Mapping[str, Scalar]) -> str:
    if "prob" in values:
        other = next((key for key in ("lambda", "phases") if key in values), "")
        return f"has both prob and {other}" if other else ""
    return "" if "lambda" in values else "needs lambda or prob"


def _setting(name: Word, word: Word, written: Word) -> Scalar:
    key = word.text.lower()
    if key in _WHY:
        message = f"{key} of '{name.text}' cannot be imported: {_WHY[key]}"
        raise word.fault(message, _HINTS.get(key, ""), topic=key)
    if key in IGNORED:
        return 0
    if key not in _READ:
        hint = choices(key, (*_READ, *IGNORED), "settings read")
        raise word.fault(f"an event has no setting '{word.text}'", hint)
    value = _value(written)
    if key in ("phases", "repl"):
        if not (1 <= value <= _MOST_PHASES and value == int(value)):
            raise written.fault(f"{key} must be a whole number from 1 to {_MOST_PHASES:,}")
        if key == "repl" and value > 1:
            message = f"repl of '{name.text}' cannot be imported: Storm takes no repl above 1"
            raise word.fault(message, "give each copy an event of its own", topic=key)
    elif value < 0 or (value > 1 and key != "lambda"):
        allowed = "at least 0" if key == "lambda" else "between 0 and 1"
        raise written.fault(f"{key} must be {allowed}, not {written.text}")
    return value


def _value(word: Word) -> Scalar:
    """A number, or a fraction such as 1/8760."""
    above, slash, below = word.text.partition("/")
    if not slash:
        return number(word.text, word)
    try:
        value = exact.divide(number(above, word), number(below, word))
        check_size(value)
    except ArithmeticError as problem:
        raise word.fault(f"'{word.text}' has no value: {problem}") from None
    return value
