"""Keeps the faults and warnings of the open files current, as they change."""

from __future__ import annotations

import asyncio
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from relframe.editor import jobs
from relframe.editor.documents import Document, key_of
from relframe.editor.jobs import Findings, Part
from relframe.editor.project import Project
from relframe.editor.worker import Worker
from relframe.errors import Diagnostic, RelframeError

_PAUSE = 0.05  # seconds without a keystroke before a check starts
_PATIENCE = 2  # after this long, a check of a text that has since changed is stopped
_LONGEST_CHECK = 120
_MOST_SHOWN, _MOST_FROM_ONE_INCLUDE = 1000, 20


class Shown(NamedTuple):
    """A diagnostic at its place in a document. One from an included file is at the include."""

    start: int
    end: int
    diagnostic: Diagnostic
    is_included: bool = False

    @property
    def message(self) -> str:
        found = self.diagnostic
        line = f", line {found.line}" if found.line and found.text else ""
        place = f"{os.path.basename(found.file)}{line}: " if self.is_included else ""
        return place + found.message + (f"\nhint: {found.hint}" if found.hint else "")

    @property
    def is_of_unused(self) -> bool:
        return self.diagnostic.message.endswith(" is unused")


class Checks:
    """`parts` has the components that each open file's model took from parts lists when it was
    last read, by the file's key. `publish` is given each new result."""

    def __init__(self, project: Project, publish: Callable[[Document, list[Shown]], None]) -> None:
        self.worker = Worker()
        self.parts: dict[str, dict[str, Part]] = defaultdict(dict)
        self._project, self._publish = project, publish
        self._shown: dict[str, tuple[Document, list[Shown]]] = {}
        self._homes: dict[str, str] = {}
        self._due: dict[str, None] = {}
        self._changes = 0
        self._task: asyncio.Task[None] | None = None

    def changed(self, key: str | None = None) -> None:
        """This file has been edited or closed or, without a key, anything on disk has changed."""
        project = self._project
        self._changes += 1
        if key in project.open:
            self._due = {key: None} | self._due
        elif key:
            for kept in (self.parts, self._shown, self._homes):
                kept.pop(key, None)
        for other, document in project.open.items():
            home = self._homes.get(other, document.path)
            if key is None or not document.has_system or key in project.reached(home):
                self._due[other] = None
        if self._task is None or self._task.done():
            self._task = asyncio.ensure_future(self._run())

    async def current(self, document: Document) -> list[Shown]:
        """Those of this very text, or none if they do not come soon."""
        if self._task:
            await asyncio.wait([self._task], timeout=2 * _PATIENCE)
        checked, shown = self._shown.get(document.key, (None, []))
        return shown if checked is document else []

    async def stop(self) -> None:
        if self._task:
            self._task.cancel()
        await self.worker.stop()

    async def _run(self) -> None:
        while self._due:
            changes = self._changes
            await asyncio.sleep(_PAUSE)
            if changes != self._changes:
                continue
            key = next(iter(self._due))
            if document := self._project.open.get(key):
                home = self._project.home(document)
                findings = await self._findings(home, changes)
                if changes != self._changes:
                    continue
                self._show(document, home, findings)
            del self._due[key]

    async def _findings(self, home: Document, changes: int) -> Findings:
        texts = self._project.texts()
        job = asyncio.ensure_future(
            self.worker.run(_LONGEST_CHECK, jobs.findings, home.path, texts)
        )
        with suppress(OSError, EOFError):  # the job reports it
            await asyncio.shield(self.worker.start())
        while not job.done():
            await asyncio.wait([job], timeout=_PATIENCE)
            if changes != self._changes and job.cancel():
                return Findings([])
        try:
            return job.result()
        except TimeoutError:
            message = f"the check was stopped after {_LONGEST_CHECK} s; use 'relframe check'"
            return Findings([Diagnostic(message, severity="warning")])
        except RelframeError as error:
            return Findings([Diagnostic(str(error))])

    def _show(self, document: Document, home: Document, findings: Findings) -> None:
        shown = list(islice(self._placed(document, findings.diagnostics), _MOST_SHOWN))
        self._homes[document.key], self._shown[document.key] = home.path, (document, shown)
        if findings.parts is not None:
            self.parts[document.key] = findings.parts
        self._publish(document, shown)

    def _placed(self, document: Document, diagnostics: Iterable[Diagnostic]) -> Iterator[Shown]:
        by_name = defaultdict(list)
        for each in diagnostics:
            by_name[each.file or document.path].append(each)
        by_key = {key_of(name): found for name, found in by_name.items()}
        for each in by_key.pop(document.key, []):
            yield Shown(*document.place_of(each), each)
        for start, end, path in document.includes if by_key else ():
            found = (
                each for key in sorted(self._project.reached(path)) for each in by_key.pop(key, [])
            )
            shown = (Shown(start, end, each, is_included=True) for each in found)
            yield from islice((s for s in shown if not s.is_of_unused), _MOST_FROM_ONE_INCLUDE)
