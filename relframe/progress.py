"""Long work says how far it has come, and whoever watches may show that."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

# (what is being done, steps done, steps in all or None if that is not known)
Watcher = Callable[[str, int, int | None], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def advance(what: str, done: int, total: int | None = None) -> None:
    """Report a step. This costs next to nothing when nobody watches."""
    if watcher := _watcher.get():
        watcher(what, done, total)


def counted(what: str, items: Collection[T]) -> Iterator[T]:
    """The items, each reported as a step."""
    for done, item in enumerate(items):
        advance(what, done, len(items))
        yield item
    advance(what, len(items), len(items))


@contextmanager
def step(what: str) -> Iterator[None]:
    """Work that has no steps to count."""
    advance(what, 0, 1)
    try:
        yield
    finally:
        advance(what, 1, 1)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Send the steps of the work inside to a watcher."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
