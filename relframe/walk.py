"""Recursion without the call stack, for models that nest thousands deep."""

from __future__ import annotations

import gc
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

# A recursive function written as a generator: `result = yield self.visit(child)` is the call.
Walk = Generator[Any, Any, T]


def run(walk: Walk[T]) -> T:
    """Run a walk to its end. Exceptions pass up through it as they would through calls."""
    stack: list[Walk[Any]] = [walk]
    value: Any = None
    error: Exception | None = None
    while stack:
        try:
            stack.append(stack[-1].throw(error) if error else stack[-1].send(value))
            value = error = None
        except StopIteration as done:
            stack.pop()
            value, error = done.value, None
        except Exception as raised:
            stack.pop()
            if not stack:
                raise
            error = raised
    result: T = value
    return result


@contextmanager
def building() -> Iterator[None]:
    """Pause the cycle collector, whose passes over a growing graph make building superlinear."""
    if not gc.isenabled():  # and it is left alone, since another thread may be about to enable it
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
