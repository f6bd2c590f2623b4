"""What is said of the word under the cursor."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Mapping, Sequence

from attrs import frozen

from relframe.editor.jobs import Part
from relframe.editor.symbols import Occurrence, Symbols
from relframe.errors import printable
from relframe.model.law_calls import usages_of
from relframe.theory.registry import registry

_MOST_LINES, _LONGEST_LINE, _MOST_DECLARATIONS = 12, 200, 4


@frozen
class Described:
    """`item` is the name of a component or a block, which has a reliability."""

    code: str
    remarks: Sequence[str] = ()
    item: str = ""

    def text(self, remarks: Sequence[str], is_markdown: bool) -> str:
        code = "\n".join(printable(line.expandtabs(4)) for line in self.code.split("\n"))
        remarks = [printable(remark) for remark in (*self.remarks, *remarks)]
        if not is_markdown:
            return "\n\n".join([code, *remarks])
        # Users' text stays text: it can neither end the fence nor make a link or a picture.
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
        escaped = (re.sub(r"[\\`*_\[\]<>&]", r"\\\g<0>", remark) for remark in remarks)
        return "\n\n".join([f"{fence}rel\n{code}\n{fence}", *escaped])


def described(at: Occurrence, symbols: Symbols, parts: Mapping[str, Part]) -> Described | None:
    symbol = symbols.symbol(at)
    if symbol is None:
        word = at.mention.callee or at.mention.text
        if law := registry().laws.get(word):
            summary = inspect.cleandoc(type(law).__doc__ or "").partition("\n\n")[0]
            return Described("\n".join(usages_of(law, word)), [summary] if summary else [])
        return None
    if declarations := symbols.declarations(symbol):
        code = "\n".join(map(_as_written, declarations[:_MOST_DECLARATIONS]))
        is_item = declarations[0].mention.role in ("component", "block", "system")
        return Described(code, item=symbol.name if is_item else "")
    if part := parts.get(symbol.name):
        return Described(part.text, [f"Row {part.row} of {part.path}"], symbol.name)
    return None


def _as_written(declaration: Occurrence) -> str:
    document, statement, _ = declaration
    text = textwrap.dedent(document.source.text[statement.start : statement.end]).strip()
    lines = [line[:_LONGEST_LINE] for line in text.split("\n")]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = ["    ..."]
    return "\n".join(["# for some theories:"] * statement.is_under + lines)
