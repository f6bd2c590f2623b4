"""The arguments and options that the commands share."""

from __future__ import annotations

import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import click
import numpy as np
from attrs import frozen

from relframe.analysis.sweep import MAX_POINTS
from relframe.analysis.times import TimeRange
from relframe.api import File
from relframe.errors import Diagnostic, RelframeError, warn
from relframe.syntax.decoding import check_encoding
from relframe.syntax.source import COMMA_HINT

_MOST_STEPS = 1_000_000
_MEASURED = re.compile(
    r"(?P<number>[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?+) *(?P<unit>[A-Za-z/][A-Za-z/ ]*)"
)
_PLOT_KINDS = (".png", ".svg", ".pdf")
_TIMES = "The times, such as 100 or '6 months,2 years', or START:STOP:COUNT."


def _number(text: str, low: float, high: float) -> float:
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise click.BadParameter(f"'{text}' is not a number") from None
    if not (low <= value <= high and math.isfinite(value)):
        within = (
            f"between {low:g} and {high:g}" if high < math.inf else f"finite and at least {low:g}"
        )
        percentage = high == 1 and 1 < value <= 100 and not text.endswith("%")
        hint = f"; if it is a percentage, write {text}%" if percentage else ""
        raise click.BadParameter(f"{text} is not {within}{hint}")
    return value


@frozen
class _Steps:
    """START:STOP:COUNT. Its length is known before any value is made."""

    start: float
    stop: float
    count: int
    unit: str = ""

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[float | str]:
        for step in np.linspace(self.start, self.stop, self.count):
            value = float(f"{step:.15g}")
            if self.unit:
                yield f"{value:.15g} {self.unit}"
            else:
                yield int(value) if value.is_integer() else value


def _range_parts(text: str) -> tuple[str, str, int]:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) != 3 or not re.fullmatch("[0-9]{1,18}", parts[2]) or not int(parts[2]):
        raise click.BadParameter("write START:STOP:COUNT, where COUNT is the number of values")
    return parts[0], parts[1], int(parts[2])


def _steps(text: str, low: float, high: float) -> _Steps:
    start, stop, count = _range_parts(text)
    return _Steps(_number(start, low, high), _number(stop, low, high), count)


def _measured_steps(text: str) -> _Steps:
    """The same for a let, whose ends may have one unit: 1 year:5 years:5."""
    *ends, count = _range_parts(text)
    first, last = (_MEASURED.fullmatch(str(end)) for end in ends)
    if not first and not last:
        return _steps(text, -math.inf, math.inf)
    start = first["number"] if first else str(ends[0])
    same = first["unit"].rstrip("s") == last["unit"].rstrip("s") if first and last else start == "0"
    if not (same and last):
        raise click.BadParameter(f"write both ends of '{text}' in the same unit")
    low, high = (_number(number, -math.inf, math.inf) for number in (start, last["number"]))
    return _Steps(low, high, int(count), last["unit"])


def _time(text: str) -> float | str:
    """A number, or an expression that the model will read in its own unit."""
    if re.search(r"[0-9].*[^0-9.eE+%-]|\(", text) and not text.isalpha():
        return text
    return _number(text, 0, math.inf)


def _one_time(text: str) -> float | str:
    if ":" in text or ("," in text and "(" not in text and "<" not in text):
        raise click.BadParameter(
            f"this takes one time, not '{text}'; within a number, {COMMA_HINT}"
        )
    return _time(text)


def _times(text: str) -> list[float | str] | TimeRange:
    if ":" not in text:
        return [_time(part.strip()) for part in _expressions(text)]
    start, stop, count = _range_parts(text)
    if count > _MOST_STEPS:
        raise click.BadParameter(f"write START:STOP:COUNT, with a count from 1 to {_MOST_STEPS:,}")
    return TimeRange(_time(start), _time(stop), count)


def _numbers(text: str, low: float, high: float = math.inf) -> list[float]:
    """A list such as 10,20, or START:STOP:COUNT."""
    if ":" not in text:
        numbers = [_number(part.strip(), low, high) for part in text.split(",")]
        _doubt_commas(text)
        return numbers
    steps = _steps(text, low, high)
    if len(steps) > _MOST_STEPS:
        raise click.BadParameter(f"write START:STOP:COUNT, with a count from 1 to {_MOST_STEPS:,}")
    return [float(step) for step in steps]


def _doubt_commas(text: str) -> None:
    if found := re.search(r"(?<![\w.])([0-9]+),(0[0-9]+)", text):
        message = f"'{found[0]}' is read as two values, {found[1]} and {int(found[2])}"
        warn(Diagnostic(message, "relframe", hint=COMMA_HINT, severity="warning"))


def _assignments(texts: Sequence[str]) -> dict[str, str]:
    pairs = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise click.BadParameter(f"'{text}' is not of the form NAME=VALUE")
        if name.strip('"') in pairs:
            raise click.BadParameter(f"'{name}' is given twice")
        pairs[name.strip('"')] = value
    return pairs


def _listed(text: str) -> Iterable[str | float]:
    """Expressions between the commas that are outside brackets, or START:STOP:COUNT."""
    if re.fullmatch(r"[^(<,]*:[^(<,]*", text):
        return _measured_steps(text)
    if re.fullmatch(r"[0-9]+ *(?:\.\.+|to) *[0-9]+", text):
        raise click.BadParameter(f"for '{text}' list the values, or write START:STOP:COUNT")
    return _expressions(text)


def _expressions(text: str) -> list[str]:
    parts, depth = [""], 0
    for character in text:
        if character in "(<":
            depth += 1
        elif character in ")>":
            depth -= 1
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    if not all(part.strip() for part in parts):
        raise click.BadParameter(f"'{text}' has an empty value")
    _doubt_commas(text)
    return parts


def _encoding(name: str) -> str:
    try:
        check_encoding(name)
    except RelframeError as unknown:
        raise click.BadParameter(str(unknown)) from None
    return name


def _plot_file(path: str) -> str:
    if not path.lower().endswith(_PLOT_KINDS):
        raise click.BadParameter("the file's name must end in .png, .svg or .pdf")
    return path


def _through(convert: Callable[[Any], Any]) -> Callable[..., Any]:
    return lambda _context, _parameter, given: None if given is None else convert(given)


def at_least(least: int) -> Callable[..., Any]:
    """A callback for a number. Click's own ranges would show in the help as formulas."""

    def check(number: float) -> float:
        if not number >= least:
            raise click.BadParameter(f"{number:g} is not at least {least}")
        return number

    return _through(check)


def _file(path: str) -> File:
    return sys.stdin.buffer if path == "-" else path


def refuse_overwriting(output: str, inputs: Sequence[File]) -> None:
    for source in inputs:
        if (
            isinstance(source, str)
            and all(map(os.path.isfile, (source, output)))
            and os.path.samefile(source, output)
        ):
            raise click.UsageError(f"the output {output} is also the input")


def _time_option(meaning: str) -> Callable[[Any], Any]:
    return click.option("--at", "time", metavar="T", callback=_through(_one_time), help=meaning)


def _times_option(meaning: str) -> Callable[[Any], Any]:
    return click.option("--at", "times", metavar="TIMES", callback=_through(_times), help=meaning)


def _all(*decorators: Any) -> Callable[[Any], Any]:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


encoding = click.option(
    "--encoding",
    metavar="NAME",
    callback=_through(_encoding),
    help="The input's encoding if it is not Unicode, such as gbk, shift_jis or cp1251.",
)
model = _all(click.argument("file", metavar="MODEL", callback=_through(_file)), encoding)
theory = click.option(
    "--theory",
    metavar="NAME",
    help="One of those that 'relframe theories' lists. Default: the model's, or probability.",
)
system = click.option(
    "--system", metavar="NAME", help="Only this system, block or component. Default: every system."
)
values = click.option(
    "--set",
    "values",
    metavar="NAME=EXPR",
    multiple=True,
    callback=_through(_assignments),
    help="Give a let another value, such as spares=2.",
)
options = click.option(
    "--option",
    "options",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_through(_assignments),
    help="Set a theory's option, such as levels=3.",
)
style = click.option(
    "--format",
    "style",
    type=click.Choice(["table", "json", "csv"], case_sensitive=False),
    default="table",
    metavar="FORMAT",
    help="table, json or csv. Default: table.",
)
times = _times_option(
    f"{_TIMES} Default: round times up to the mission, or over which the curve falls.",
)
repair_times = _times_option(
    f"{_TIMES} Default: round times up to the mission, or that show the tests or the repairs.",
)
availability = click.option(
    "--availability",
    is_flag=True,
    help="Use the availability, with repairs and tests, in the place of reliability.",
)
long_run = click.option(
    "--availability",
    is_flag=True,
    help="Use the long-run availability, with repairs and tests, in the place of reliability.",
)
time = _time_option(
    "The time, such as 100 or '2 years'. Default: the mission, or about halfway down the curve.",
)
ranking_time = _time_option(
    "List the likeliest sets at this time, such as 100 or '2 years', and not the smallest.",
)
design_time = _time_option(
    "The time to design for, such as 100 or '2 years'. Default: the mission.",
)
target = click.option(
    "--target",
    metavar="R",
    callback=_through(lambda text: _number(text, 0, 1)),
    help="Find the cheapest design that reaches this reliability, and not the most reliable.",
)
cutoff = click.option(
    "--cutoff",
    metavar="P",
    callback=_through(lambda text: _number(text, 0, 1)),
    help="List no set that is less likely than this.",
)
given = click.option(
    "--given",
    metavar="AGE",
    callback=_through(_one_time),
    help="Give the life that is left at this age, such as '3 years'. Times count from it.",
)
life = click.option(
    "--life",
    metavar="R,...",
    callback=lambda _context, _parameter, text: _numbers(text, 0, 1) if text is not None else (),
    help="Also give the first time at which reliability is R or less.",
)
vary = click.option(
    "--vary",
    metavar="NAME=A,B,...",
    multiple=True,
    required=True,
    callback=_through(
        lambda texts: {name: _listed(text) for name, text in _assignments(texts).items()}
    ),
    help="A let and its values, or NAME=START:STOP:COUNT. Several make a grid.",
)
max_points = click.option(
    "--max-points",
    metavar="N",
    default=MAX_POINTS,
    callback=at_least(1),
    help=f"Refuse a grid of more points than this. Default: {MAX_POINTS}.",
)
plot = click.option(
    "--plot",
    metavar="FILE",
    callback=_through(_plot_file),
    help="Also draw it, as .png, .svg or .pdf.",
)
plot_scale = click.option(
    "--plot-scale",
    type=click.Choice(["auto", "linear", "log"], case_sensitive=False),
    default="auto",
    metavar="SCALE",
    expose_value=False,
    callback=lambda context, _parameter, scale: context.meta.update(plot_scale=scale),
    help="linear, or log for unreliability on a log axis. Default: auto, which is log for a curve "
    "that stays near 1.",
)
output = click.option(
    "-o",
    "--output",
    metavar="FILE",
    required=True,
    help="The file to write, or - for standard output.",
)
listing = _all(
    click.option(
        "--limit",
        metavar="N",
        default=1000,
        callback=at_least(0),
        help="List at most this many sets; 0 only counts them. Default: 1000.",
    ),
    click.option(
        "--max-order",
        metavar="N",
        type=int,
        callback=at_least(0),
        help="Only sets of at most this many items.",
    ),
)
selection = _all(model, theory, system, values, options)
