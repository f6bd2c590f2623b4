"""The commands by task, as `--help` lists them."""

from __future__ import annotations

import click

TASKS = {
    "Make a model": ("fit", "import", "check", "fmt", "lsp"),
    "Evaluate it": ("eval", "availability", "states", "bounds", "compare", "theories"),
    "Find its weak points": ("importance", "cuts", "paths"),
    "Improve it": ("sweep", "optimize"),
    "Show it to others": ("draw", "report"),
}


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
