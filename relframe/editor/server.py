"""The Language Server Protocol, on pygls: each request in its terms, and each answer back."""

from __future__ import annotations

import asyncio
import logging
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from lsprotocol import types as lsp
from pygls.capabilities import get_capability  # type: ignore[attr-defined]
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import from_fs_path, to_fs_path

from relframe.editor import jobs, renaming
from relframe.editor.checking import Checks, Shown
from relframe.editor.completion import completions
from relframe.editor.documents import Document, Edit, key_of
from relframe.editor.fixes import fixes_for
from relframe.editor.hover import described
from relframe.editor.project import LONGEST, Project
from relframe.editor.symbols import Occurrence, Symbols, occurrence_at
from relframe.editor.worker import Worker, private_output
from relframe.errors import RelframeError
from relframe.version import __version__

_QUICK, _SLOW = 2, 30  # the seconds allowed for a figure, and for formatting or renaming
_MOST_OFFERS = 500
_KINDS = {
    "keyword": lsp.CompletionItemKind.Keyword,
    "unit": lsp.CompletionItemKind.Unit,
    "theory": lsp.CompletionItemKind.Module,
    "file": lsp.CompletionItemKind.File,
    "key": lsp.CompletionItemKind.Property,
    "law": lsp.CompletionItemKind.Function,
    "structure": lsp.CompletionItemKind.Struct,
    "template": lsp.CompletionItemKind.Constructor,
    "value": lsp.CompletionItemKind.Constant,
}


class Server(LanguageServer):
    """`helper` works on requests, so that they never wait for a check."""

    def __init__(self) -> None:
        # pygls would apply changes by Python's lines, which end at more characters than an
        # editor's do. So each change brings the whole text.
        super().__init__("relframe", __version__, lsp.TextDocumentSyncKind.Full)
        self.project, self.helper = Project(), Worker()
        self.checks = Checks(self.project, self._publish)
        self.uris: dict[str, str] = {}  # of the open files, as the editor spells them

    @property
    def _encoding(self) -> str:
        encoding = self.workspace.position_encoding or "utf-16"
        return str(getattr(encoding, "value", encoding))

    def opened(self, params: Any) -> Document | None:
        return self.project.open.get(key_of(_path(params.text_document.uri)))

    def offset(self, document: Document, position: lsp.Position) -> int:
        return document.offset(position.line, position.character, self._encoding)

    def occurrence(self, params: Any) -> Occurrence | None:
        document = self.opened(params)
        return occurrence_at(document, self.offset(document, params.position)) if document else None

    def symbols(self, document: Document) -> Symbols:
        return Symbols(self.project.model(self.project.home(document)))

    def range(self, document: Document, start: int, end: int) -> lsp.Range:
        ends = (lsp.Position(*document.position(at, self._encoding)) for at in (start, end))
        return lsp.Range(*ends)

    def whole(self, document: Document) -> lsp.Range:
        end = document.typed_position(len(document.text), self._encoding)
        return lsp.Range(lsp.Position(0, 0), lsp.Position(*end))

    def uri(self, path: str) -> str:
        return self.uris.get(key_of(path)) or from_fs_path(os.path.normpath(path)) or path

    def location(self, at: Occurrence) -> lsp.Location:
        return lsp.Location(self.uri(at.document.path), self.range(at.document, *at.span))

    def line(self, path: str, line: int) -> lsp.Location:
        start = lsp.Position(max(line - 1, 0), 0)
        return lsp.Location(self.uri(path), lsp.Range(start, start))

    def edit(self, edits: Mapping[Document, Iterable[Edit]]) -> lsp.WorkspaceEdit:
        changes = {
            self.uri(document.path): [
                lsp.TextEdit(self.range(document, start, end), text) for start, end, text in own
            ]
            for document, own in edits.items()
        }
        return lsp.WorkspaceEdit(changes=changes)

    def diagnostic(self, document: Document, shown: Shown) -> lsp.Diagnostic:
        found, severities = shown.diagnostic, lsp.DiagnosticSeverity
        origin = lsp.DiagnosticRelatedInformation(self.line(found.file, found.line), found.message)
        return lsp.Diagnostic(
            self.range(document, shown.start, shown.end),
            shown.message,
            severities.Error if found.severity == "error" else severities.Warning,
            source="relframe",
            tags=[lsp.DiagnosticTag.Unnecessary] if shown.is_of_unused else None,
            related_information=[origin] if shown.is_included else None,
        )

    def send(self, uri: str, diagnostics: list[lsp.Diagnostic]) -> None:
        version = self.workspace.get_text_document(uri).version
        params = lsp.PublishDiagnosticsParams(uri, diagnostics, version)
        self.text_document_publish_diagnostics(params)

    def _publish(self, document: Document, shown: list[Shown]) -> None:
        self.send(self.uri(document.path), [self.diagnostic(document, each) for each in shown])

    async def ask(self, seconds: float, job: Callable[..., Any], *arguments: object) -> Any:
        # Editors cancel many requests, which is no reason to stop the worker's process.
        work = asyncio.ensure_future(self.helper.run(seconds, job, *arguments))
        work.add_done_callback(lambda done: done.cancelled() or done.exception())
        return await asyncio.shield(work)


def _path(uri: str) -> str:
    return to_fs_path(uri) or uri


def _refusal(reason: str) -> JsonRpcException:
    return JsonRpcException(reason, lsp.LSPErrorCodes.RequestFailed)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """pygls would log each refusal as a crash."""
    return not (record.exc_info and isinstance(record.exc_info[1], JsonRpcException))


def initialized(ls: Server, params: lsp.InitializedParams) -> None:
    uris = [ls.workspace.root_uri, *(folder.uri for folder in ls.workspace.folders.values())]
    ls.project.folders = [_path(uri) for uri in dict.fromkeys(uris) if uri]
    ls.checks.worker.start()
    ls.helper.start()
    watching = "workspace.did_change_watched_files.dynamic_registration"
    if get_capability(ls.client_capabilities, watching, False):
        options = {"watchers": [{"globPattern": "**/*.{rel,csv,tsv,xlsx}"}]}
        watch = lsp.Registration("files", lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        ls.client_register_capability(lsp.RegistrationParams([watch]))


def did_open(ls: Server, params: Any) -> None:
    ls.project.forget_disk()
    did_change(ls, params)


def did_change(ls: Server, params: Any) -> None:
    uri = params.text_document.uri
    text, key = ls.workspace.get_text_document(uri).source, key_of(_path(uri))
    if len(text) > LONGEST:
        ls.project.open.pop(key, None)
        message = f"this file has over {LONGEST:,} characters, so use 'relframe check' on it"
        ls.send(
            uri, [lsp.Diagnostic(ls.line(uri, 1).range, message, lsp.DiagnosticSeverity.Warning)]
        )
    else:
        ls.uris[key], ls.project.open[key] = uri, Document(text, _path(uri))
    ls.checks.changed(key)


def did_close(ls: Server, params: lsp.DidCloseTextDocumentParams) -> None:
    key = key_of(_path(params.text_document.uri))
    ls.project.open.pop(key, None)
    ls.uris.pop(key, None)
    ls.send(params.text_document.uri, [])
    ls.checks.changed(key)


def disk_changed(ls: Server, params: Any) -> None:
    ls.project.forget_disk()
    ls.checks.changed()


async def code_action(ls: Server, params: lsp.CodeActionParams) -> list[lsp.CodeAction]:
    actions = []
    document, lines = ls.opened(params), range(params.range.start.line, params.range.end.line + 1)
    for shown in await ls.checks.current(document) if document else ():
        assert document is not None
        if shown.is_included or ls.range(document, shown.start, shown.end).start.line not in lines:
            continue
        # None is "preferred", since an editor may apply those without asking.
        actions += [
            lsp.CodeAction(
                title,
                lsp.CodeActionKind.QuickFix,
                [ls.diagnostic(document, shown)],
                edit=ls.edit({document: edits}),
            )
            for title, edits in fixes_for(document, shown.diagnostic)
        ]
    return actions


def completion(ls: Server, params: lsp.CompletionParams) -> lsp.CompletionList | None:
    if not (document := ls.opened(params)):
        return None
    offset, parts = ls.offset(document, params.position), ls.checks.parts[document.key]
    start, offers = completions(document, offset, ls.symbols(document), parts)
    is_cut = len(offers) > _MOST_OFFERS
    typed = document.source.plain[start:offset].strip('"').casefold()
    if is_cut:  # the editor asks again at each letter
        offers = [offer for offer in offers if typed in offer.text.casefold()]
        offers.sort(key=lambda offer: not offer.text.casefold().startswith(typed))
    is_quoted = document.source.plain.startswith('"', start, offset)
    closes = is_quoted and document.source.plain.startswith('"', offset)
    replaced = ls.range(document, start, offset + closes)
    items = [
        lsp.CompletionItem(
            offer.text,
            kind=_KINDS.get(offer.kind, lsp.CompletionItemKind.Variable),
            detail=offer.detail or offer.kind,
            sort_text=f"{place:03}",
            filter_text='"' * is_quoted + offer.text.strip('"'),
            text_edit=lsp.TextEdit(replaced, offer.text),
        )
        for place, offer in enumerate(offers[:_MOST_OFFERS])
    ]
    return lsp.CompletionList(is_incomplete=is_cut, items=items)


async def definition(ls: Server, params: lsp.DefinitionParams) -> list[lsp.Location]:
    if not (document := ls.opened(params)):
        return []
    offset = ls.offset(document, params.position)
    for start, end, path in document.includes:
        if start <= offset < end and os.path.isfile(path):
            return [ls.line(path, 1)]
    symbols, at = ls.symbols(document), occurrence_at(document, offset)
    if not (symbol := at and symbols.symbol(at)):
        return []
    if declarations := symbols.declarations(symbol):
        return [ls.location(each) for each in declarations]
    await ls.checks.current(document)
    part = ls.checks.parts[document.key].get(symbol.name)
    return [ls.line(part.path, part.row)] if part else []


def references(ls: Server, params: lsp.ReferenceParams) -> list[lsp.Location]:
    at = ls.occurrence(params)
    shared = at and renaming.sharing(ls.project, at)
    every = params.context.include_declaration
    return [ls.location(o) for o in shared.occurrences if every or not o.declares] if shared else []


def prepare_rename(ls: Server, params: lsp.PrepareRenameParams) -> lsp.Range | None:
    at = ls.occurrence(params)
    return ls.location(at).range if at and ls.symbols(at.document).symbol(at) else None


async def rename(ls: Server, params: lsp.RenameParams) -> lsp.WorkspaceEdit:
    ls.project.forget_disk()
    at = ls.occurrence(params)
    if not (shared := at and renaming.sharing(ls.project, at)):
        raise _refusal("there is no name of the model here")
    try:
        name, before = renaming.new_name(params.new_name), ls.project.texts()
        edits = renaming.renamed(shared, name)
        after = before | {document.key: document.edited(own) for document, own in edits.items()}
        names = set() if shared.symbol.scope else {name, shared.symbol.name}
        for path in shared.models:
            await ls.ask(_SLOW, jobs.vet_renaming, path, before, after, names)
        if not any(each.declares for each in shared.occurrences):
            raise RelframeError(f"'{shared.symbol.name}' is not declared")
    except RelframeError as error:
        raise _refusal(f"not renamed: {jobs.heading(error)}") from None
    except TimeoutError:
        raise _refusal("not renamed: the model takes too long to check") from None
    if ls.project.texts() != before:
        raise _refusal("not renamed: the text has changed meanwhile")
    return ls.edit(edits)


async def formatting(ls: Server, params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit] | None:
    """A faulty file gets no edit and no message, since editors format at every save."""
    if not (document := ls.opened(params)):
        return None
    try:
        text = await ls.ask(_SLOW, jobs.layout, document.path, ls.project.texts())
    except (RelframeError, TimeoutError):
        return None
    if text == document.text or ls.opened(params) is not document:
        return []
    return [lsp.TextEdit(ls.whole(document), text)]


async def hover(ls: Server, params: lsp.HoverParams) -> lsp.Hover | None:
    if not (at := ls.occurrence(params)):
        return None
    document, symbols = at.document, ls.symbols(at.document)
    if (symbol := symbols.symbol(at)) and not symbols.declarations(symbol):
        await ls.checks.current(document)  # it may be in a parts list
    if not (found := described(at, symbols, ls.checks.parts[document.key])):
        return None
    remarks = []
    if found.item:
        path, texts = symbols.documents[0].path, ls.project.texts()
        try:
            remarks = await ls.ask(_QUICK, jobs.figure, path, texts, found.item)
        except RelframeError as error:
            remarks = [f"No reliability: {jobs.heading(error).rpartition('error: ')[2]}"]
        except TimeoutError:
            remarks = ["Its reliability takes too long to show here; use 'relframe eval'."]
            ls.helper.start()
    formats = get_capability(ls.client_capabilities, "text_document.hover.content_format") or ()
    kind = (
        lsp.MarkupKind.Markdown if lsp.MarkupKind.Markdown in formats else lsp.MarkupKind.PlainText
    )
    text = found.text(remarks, kind == lsp.MarkupKind.Markdown)
    return lsp.Hover(lsp.MarkupContent(kind, text), ls.location(at).range)


async def shutdown(ls: Server, params: None) -> None:
    await ls.checks.stop()
    await ls.helper.stop()


def serve() -> None:
    """On standard input and output, until the editor ends it."""
    logging.getLogger("pygls.protocol.json_rpc").addFilter(_is_worth_logging)
    server = Server()
    fixes = lsp.CodeActionOptions([lsp.CodeActionKind.QuickFix])
    words = lsp.CompletionOptions(trigger_characters=["(", '"', "/"])
    features: list[tuple[str, Callable[..., Any], object]] = [
        (lsp.INITIALIZED, initialized, None),
        (lsp.TEXT_DOCUMENT_DID_OPEN, did_open, None),
        (lsp.TEXT_DOCUMENT_DID_CHANGE, did_change, None),
        (lsp.TEXT_DOCUMENT_DID_CLOSE, did_close, None),
        (lsp.TEXT_DOCUMENT_DID_SAVE, disk_changed, None),
        (lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, disk_changed, None),
        (lsp.TEXT_DOCUMENT_CODE_ACTION, code_action, fixes),
        (lsp.TEXT_DOCUMENT_COMPLETION, completion, words),
        (lsp.TEXT_DOCUMENT_DEFINITION, definition, None),
        (lsp.TEXT_DOCUMENT_REFERENCES, references, None),
        (lsp.TEXT_DOCUMENT_PREPARE_RENAME, prepare_rename, None),
        (lsp.TEXT_DOCUMENT_RENAME, rename, None),
        (lsp.TEXT_DOCUMENT_FORMATTING, formatting, None),
        (lsp.TEXT_DOCUMENT_HOVER, hover, None),
        (lsp.SHUTDOWN, shutdown, None),
    ]
    for method, handler, options in features:
        server.feature(method, options)(handler)
    server.start_io(stdout=private_output())
