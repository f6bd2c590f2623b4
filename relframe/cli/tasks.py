"""The order of `--help`: the commands by task, and each one's own options first."""

from __future__ import annotations

import click

TASKS = {
    "Make a model": ("fit", "import", "check", "fmt", "lsp"),
    "Evaluate it": ("eval", "availability", "states", "bounds", "compare", "theories"),
    "Find its weak points": ("importance", "cuts", "paths"),
    "Improve it": ("sweep", "optimize"),
    "Show it to others": ("draw", "report"),
}
_SHARED = ("theory", "system", "values", "options", "style", "plot", "plot_scale", "encoding")


def with_options_in_order(command: click.Command) -> click.Command:
    command.params.sort(key=lambda each: _SHARED.index(each.name) if each.name in _SHARED else -1)
    return command


class ByTask(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        placed = {name for names in TASKS.values() for name in names}
        width = max(map(len, self.commands))
        for task, names in {**TASKS, "Other": sorted(self.commands.keys() - placed)}.items():
            rows = [
                (name.ljust(width), self.commands[name].get_short_help_str(limit=100))
                for name in names
                if name in self.commands
            ]
            if rows:
                with formatter.section(task):
                    formatter.write_dl(rows)
