"""Work that never ends, or ends its process, costs one answer and no more."""

import asyncio
import os
import time

import pytest

from relframe import RelframeError
from relframe.editor import checking, jobs
from relframe.editor.documents import Document
from relframe.editor.project import Project
from relframe.editor.worker import Worker


def test_a_worker_outlives_its_jobs():
    async def session():
        worker = Worker()
        assert await worker.run(60, print, "what a plugin prints is no message") is None
        with pytest.raises(RelframeError, match="ZeroDivisionError"):
            await worker.run(60, divmod, 1, 0)
        with pytest.raises(TimeoutError):
            await worker.run(0.1, time.sleep, 1000)
        with pytest.raises(RelframeError, match="stopped short"):
            await worker.run(60, os._exit, 1)
        assert await worker.run(60, divmod, 7, 2) == (3, 1)
        await worker.stop()

    asyncio.run(session())


def test_a_long_check_gives_way_to_a_newer_text(monkeypatch):
    monkeypatch.setattr(checking, "_PATIENCE", 0.1)

    async def session():
        project, published = Project(), asyncio.Queue()
        checks = checking.Checks(project, lambda _, shown: published.put_nowait(shown))
        run, begun = checks.worker.run, asyncio.Event()

        def slow_at_first(seconds, job, path, texts):
            begun.set()
            is_first = texts["m"] == "first"
            return run(seconds, time.sleep, 1000) if is_first else run(seconds, job, path, texts)

        checks.worker.run = slow_at_first
        for text in ("first", "system s = second"):
            project.open["m"] = Document(text, "m")
            checks.changed("m")
            await begun.wait()
        (shown,) = await asyncio.wait_for(published.get(), 60)
        assert [shown.diagnostic] == jobs.findings("m", project.texts()).diagnostics
        await checks.stop()

    asyncio.run(session())
