"""A wrong command line, said as any other error is, with a hint at what was meant."""

from __future__ import annotations

import os
from collections.abc import Sequence

import click

from relframe.errors import printable
from relframe.syntax.mends import UNITS

_PICTURES = "--plot FILE draws a command's result, and 'relframe draw' the block diagram"
_COMMANDS = {
    "help": "'relframe --help' lists the commands",
    **dict.fromkeys(("plot", "graph", "diagram"), _PICTURES),
    **dict.fromkeys(("run", "reliability", "mttf"), "'relframe eval MODEL' evaluates a model"),
}
_TO_FILE = "this command prints its result; to save it, add --format csv > FILE"
# By flag: the option that does this, and the hint for a command that has that one.
_FLAGS = {
    **dict.fromkeys(("-o", "--output"), ("--format", _TO_FILE)),
    **dict.fromkeys(("-t", "--time", "--times", "--mission"), ("--at", "a time goes after --at")),
    "--json": ("--format", "write --format json"),
    "--csv": ("--format", "write --format csv"),
    "--availability": ("--hazard", "'relframe availability MODEL' takes in repairs and tests"),
}


def explained(wrong: click.UsageError, arguments: Sequence[str]) -> str:
    command = wrong.ctx.command_path if wrong.ctx else "relframe"
    message, hint = wrong.format_message().removesuffix("."), ""
    if isinstance(wrong, click.NoSuchOption) and wrong.ctx:
        needed, advice = _FLAGS.get(wrong.option_name, ("", ""))
        if any(needed in option.opts for option in wrong.ctx.command.params):
            message, hint = f"no such option '{wrong.option_name}'", advice
    elif message.startswith("No such command"):
        if hint := _COMMANDS.get(arguments[0]) or _without_command(arguments[0]):
            message = f"no such command '{arguments[0]}'"
    elif "unexpected extra argument" in message and any(map(_starts_with_unit, arguments)):
        hint = 'put quotes around a value that has a space, as in --at "1 year"'
    hint = hint or f"see '{command} --help'"
    lines = (f"relframe: error: {message[:1].lower()}{message[1:]}", f"  hint: {hint}")
    return "\n".join(map(printable, lines))


def _without_command(word: str) -> str:
    return f"a command comes first, as in 'relframe eval {word}'" if os.path.isfile(word) else ""


def _starts_with_unit(argument: str) -> bool:
    return argument.replace(":", ",").partition(",")[0].casefold() in UNITS
