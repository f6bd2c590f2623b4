"""Runs jobs in a process of its own, which can be stopped: a model may ask for any amount of
work, and the server must go on answering."""

from __future__ import annotations

import asyncio
import os
import pickle
import queue
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO, TypeVar

from relframe.errors import ModelError, RelframeError

T = TypeVar("T")

_SIZE_BYTES = 8
_START = "from relframe.editor.worker import work; work()"


class Worker:
    def __init__(self) -> None:
        self._process: asyncio.Future[asyncio.subprocess.Process] | None = None
        self._turn = asyncio.Lock()

    def start(self) -> asyncio.Future[asyncio.subprocess.Process]:
        self._process = self._process or asyncio.ensure_future(_started())
        return self._process

    async def run(self, seconds: float, job: Callable[..., T], *arguments: object) -> T:
        """Raises RelframeError, or TimeoutError if the job itself takes longer than `seconds`."""
        async with self._turn:
            try:
                process = await asyncio.shield(self.start())
                assert process.stdin is not None
                async with asyncio.timeout(seconds):
                    process.stdin.write(_framed((job, arguments)))
                    await process.stdin.drain()
                    answer: T | RelframeError = await _received(process)
            except (TimeoutError, asyncio.CancelledError):
                await self.stop()
                raise
            except (OSError, asyncio.IncompleteReadError):
                await self.stop()
                raise RelframeError("the work stopped short, perhaps for want of memory") from None
        if isinstance(answer, RelframeError):
            raise answer
        return answer

    async def stop(self) -> None:
        starting, self._process = self._process, None
        if starting:
            with suppress(OSError, asyncio.IncompleteReadError):
                process = await starting
                process.kill()
                await process.wait()


async def _started() -> asyncio.subprocess.Process:
    # -P keeps the editor's folder off the path, so no Python file beside a model is ever run.
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-c", _START, stdin=pipe, stdout=pipe
    )
    await _received(process)
    return process


async def _received(process: asyncio.subprocess.Process) -> Any:
    assert process.stdout is not None
    size = int.from_bytes(await process.stdout.readexactly(_SIZE_BYTES))
    return pickle.loads(await process.stdout.readexactly(size))


def _framed(message: object) -> bytes:
    data = pickle.dumps(message)
    return len(data).to_bytes(_SIZE_BYTES) + data


def private_output() -> BinaryIO:
    """Standard output for messages alone. Whatever a plugin prints goes to standard error."""
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return output


def work() -> None:
    """The worker's own process."""
    from relframe.editor.jobs import figure

    output, waiting = private_output(), queue.SimpleQueue[bytes]()
    # The late imports are made now, so that they do not count as a job's time.
    figure("", {"": "mission 1\ncomponent a ~ lognormal(0, 1)\nsystem s = a"}, "s")
    threading.Thread(target=_listen, args=[waiting], daemon=True).start()
    answer: object = None
    while True:
        with suppress(BrokenPipeError):  # the server has gone, and `_listen` ends this too
            output.write(_framed(answer))
            output.flush()
        job, arguments = pickle.loads(waiting.get())
        try:
            answer = job(*arguments)
        except ModelError as error:
            answer = error
        except RelframeError as error:
            answer = RelframeError(str(error))  # a plugin's own kind may not pickle
        except Exception as error:
            traceback.print_exc()
            answer = RelframeError(f"relframe failed on this model: {error!r:.200}")


def _listen(waiting: queue.SimpleQueue[bytes]) -> None:
    """Ends the process when the server has gone, even in the middle of a job."""
    with open(0, "rb", closefd=False) as stream:
        while size := stream.read(_SIZE_BYTES):
            waiting.put(stream.read(int.from_bytes(size)))
    os._exit(0)
