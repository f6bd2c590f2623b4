"""The `relframe` command."""

from __future__ import annotations

import gc
import os
import sys

import click

from relframe.cli import progress
from relframe.cli.commands import every_command
from relframe.cli.output import say, warnings_said
from relframe.cli.tasks import ByTask, with_options_in_order
from relframe.cli.usage import explained
from relframe.errors import ModelError, RelframeError, printable
from relframe.version import __version__


@click.group(
    cls=ByTask,
    commands=[with_options_in_order(command) for command in every_command()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="relframe")
def relframe() -> None:
    """System reliability when failure data is scarce.

    Most commands take a MODEL: a .rel file, or - for standard input. To begin, try
    'relframe eval MODEL'; 'relframe COMMAND --help' has a command's options.
    """


def script() -> int:
    """`main` in a process of its own, where collecting cycles is mostly wasted: start-up makes
    many objects and no garbage, and the exit frees everything anyway."""
    gc.set_threshold(200_000)
    try:
        return main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> int:
    """Exit status: 0; 1 for a faulty model or a failed evaluation; 2 for a wrong command line."""
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        return _run(arguments)
    except BrokenPipeError:  # the reader has seen enough; keep the final flush quiet too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        say("\ninterrupted", error=True)
        return 130


def _run(arguments: list[str]) -> int:
    try:
        with (
            warnings_said(),
            relframe.make_context("relframe", list(arguments)) as context,
            progress.shown(),
        ):
            relframe.invoke(context)
        return 0
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as wrong:
        if isinstance(wrong, click.UsageError) and arguments:  # with none, it holds the help
            say(explained(wrong, arguments), error=True)
        else:
            wrong.show()
        return wrong.exit_code
    except ModelError as faulty:
        say(str(faulty), error=True)
    except RelframeError as failed:
        say("\n".join(map(printable, f"relframe: error: {failed}".splitlines())), error=True)
    except MemoryError:
        say("relframe: error: out of memory", error=True)
    except OSError as problem:
        if isinstance(problem, BrokenPipeError):
            raise
        say(f"relframe: error: {problem}", error=True)
    return 1
