"""One module for each command. A module here that defines `command` needs no other mention."""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules

import click


def every_command() -> list[click.Command]:
    """The `command` of each module in this package."""
    return [import_module(f"{__name__}.{found.name}").command for found in iter_modules(__path__)]
