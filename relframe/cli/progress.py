"""Shows on a terminal how far long work has come."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from relframe.errors import printable
from relframe.progress import watched_by

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_PATIENCE, _REFRESH = 1.0, 0.15  # seconds
_MOST_ROWS = 4

_display: ContextVar[_Display | None] = ContextVar("display", default=None)


class _Display:
    """The work only notes its steps. A thread draws them, so one long step still shows life."""

    def __init__(self) -> None:
        self.steps: dict[str, tuple[int, int | None]] = {}  # the outermost loop first
        self.terminal, self.ended = threading.Lock(), threading.Event()
        self._bars: Progress | None = None
        self._rows: dict[str, TaskID] = {}

    def note(self, what: str, done: int, total: int | None) -> None:
        steps = {}
        for outer, step in self.steps.items():
            if outer == what:  # the loops inside this one are over
                break
            steps[outer] = step
        if total is None or done < total:
            steps[what] = done, total
        self.steps = steps  # replaced whole, since the thread reads it

    def run(self) -> None:
        pause = _PATIENCE
        while not self.ended.wait(pause):
            pause = _REFRESH
            with self.terminal:
                try:
                    self._draw()
                except OSError:  # the terminal has gone, which is no reason to stop the work
                    return

    def clear(self) -> None:
        if self._bars:
            self._bars.stop()
        self._bars, self._rows = None, {}

    def _draw(self) -> None:
        steps = dict(list(self.steps.items())[:_MOST_ROWS])
        if not steps:
            self.clear()
            return
        bars = self._bars = self._bars or _started_bars()
        for what in self._rows.keys() - steps.keys():
            bars.remove_task(self._rows.pop(what))
        for what, (done, total) in steps.items():
            counted = total if total and total > 1 else None
            count = f"{done:,}/{counted:,}" if counted else f"{done:,}" if done else ""
            if what not in self._rows:
                self._rows[what] = bars.add_task(printable(what), total=counted, count=count)
            bars.update(self._rows[what], completed=done, total=counted, count=count)
        bars.refresh()


def _started_bars() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

    console = Console(stderr=True)
    bars = Progress(
        SpinnerColumn("line"),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[count]}"),
        console=console,
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not console.is_interactive,
    )
    bars.start()
    return bars


@contextmanager
def shown() -> Iterator[None]:
    """Watch the work inside, if standard error is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    display = _Display()
    token = _display.set(display)
    thread = threading.Thread(target=display.run, daemon=True)
    thread.start()
    try:
        with watched_by(display.note):
            yield
    finally:
        _display.reset(token)
        display.ended.set()
        with display.terminal:
            display.steps = {}
            display.clear()


@contextmanager
def hidden() -> Iterator[None]:
    """Keep the bars off the terminal while something is printed."""
    display = _display.get()
    if display is None:
        yield
        return
    with display.terminal:
        display.steps = {}
        display.clear()
        yield
