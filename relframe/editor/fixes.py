"""Quick fixes: the hints that spell out a mend, as edits.

A hint that can be taken two ways gives a fix for each, whose title says what it then means. Where
a hint leaves something to be filled in, or a bracket could close in several places, there is none.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from relframe.editor.documents import Document, Edit
from relframe.editor.outline import nodes_of
from relframe.errors import Diagnostic, ModelError
from relframe.syntax import nodes
from relframe.syntax.mends import mended_stretch
from relframe.syntax.names import quoted, unquoted
from relframe.syntax.parser import parse
from relframe.syntax.printing import expression_text, name_text
from relframe.syntax.source import COMMA_HINT, Source

_NEAR = re.compile(r"did you mean '(.+)'\?")
_READING = re.compile(r"(?:if ([^,;]+), )?write (linear\(.+?\)|[^,;]+)")
_COMMA_NUMBER = re.compile(r"(?<![\w.])(?<![0-9],)([0-9]+),([0-9]+)(?![0-9.]|,[0-9])")
_SPELT_OUT = re.compile(r"(?:^(?:for [\w ]+ )?write |^[^;]* (?:is|are) written )([^;]+)$")
_DATA = re.compile(
    r"(?:for )?(an? [a-z ]+?|exactly that life)(?: write| is written)? (~ \w+\(.+?\))(?=,|;|$)"
)
_FORM = re.compile(r"(?:~|\bworks|\bfails)[ \t]*\Z", re.I)
_COMMENT_START = re.compile(r"//|--|[%;!]|\brem\b", re.I)


class Fix(NamedTuple):
    title: str
    edits: list[Edit]


def fixes_for(document: Document, diagnostic: Diagnostic) -> list[Fix]:
    mender = _Mender(document, diagnostic)
    found = [
        *mender.misspelling(),
        *mender.readings(),
        *mender.decimal_commas(),
        *mender.notation(),
        *mender.comment(),
        *mender.data(),
        *mender.copies(),
        *mender.sharing(),
    ]
    return [fix for fix in found if mender.is_readable(fix)]


class _Mender:
    def __init__(self, document: Document, diagnostic: Diagnostic) -> None:
        self._document, self._text = document, document.source.plain
        self._message, self._hint = diagnostic.message, diagnostic.hint
        self._start, self._end = document.place_of(diagnostic)
        self._statement = document.statement_at(self._start)
        self._line_start = self._text.rfind("\n", 0, self._start) + 1
        self._line_end = self._line_start + len(diagnostic.text)

    def _replacing(self, title: str, text: str) -> Fix:
        return Fix(title, [Edit(self._start, self._end, text)])

    def is_readable(self, fix: Fix) -> bool:
        """A mend that leaves a fault right where it stands has covered only part of the slip."""
        if self._statement.node or len(fix.edits) > 1:
            return True
        (start, end, text), (first, last, *_) = fix.edits[0], self._statement
        if start < first or re.match(r"\s*under\b", self._text[first:last], re.I):
            return True
        head = self._text[first:start] + text
        try:
            faults = parse(Source(head + self._text[end:last], "")).faults
        except ModelError:
            return False
        return not any(start - first <= fault.at.start <= len(head) + 1 for fault in faults)

    def misspelling(self) -> Iterator[Fix]:
        if not (near := _NEAR.search(self._hint)):
            return
        word, old = near[1], self._text[self._start : self._end]
        if self._message.startswith("cannot read "):
            text = quoted(re.sub(r"[^/\\]*\Z", lambda _: word, unquoted(old), count=1))
        else:
            text = word if "theory" in self._message.partition("'")[0] else name_text(word)
        yield self._replacing(f"Change {old} to {text}", text)

    def readings(self) -> Iterator[Fix]:
        """Of a number from print, which was read one way and may mean another."""
        if not re.match("'.+' is read as ", self._message):
            return
        written = self._document.source.text[self._start : self._end]
        for condition, text in _READING.findall(self._hint):
            if "LOW" not in text:
                meaning = {"": "", "not": ", as it is read now"}.get(condition, f": {condition}")
                yield self._replacing(f"Write {text}{meaning}", text)
        if self._hint.endswith("minus sign -"):
            text = self._text[self._start : self._end].replace("–", "-")
            yield self._replacing(f"Write {text}: {written} is a subtraction", text)

    def decimal_commas(self) -> Iterator[Fix]:
        if not self._hint.endswith(COMMA_HINT):
            return
        for number in _COMMA_NUMBER.finditer(self._text, self._line_start, self._line_end):
            if number.end() >= self._start and "#" not in self._text[self._start : number.start()]:
                whole, rest = number.groups()
                readings = {f"{whole}.{rest}": "a decimal comma"}
                if len(rest) == 3 and len(whole) <= 3 and whole[0] != "0":
                    readings[whole + rest] = "a thousands separator"
                for text, meaning in readings.items():
                    title = f"Write {text}: {number[0]} has {meaning}"
                    yield Fix(title, [Edit(*number.span(), text)])
                return

    def notation(self) -> Iterator[Fix]:
        """Another tool's way to write a number, a range, copies or a lifetime."""
        if self._statement.node:
            return
        start, end = mended_stretch(self._text, self._start, self._hint) or (0, 0)
        written, spelt_out = self._text[start:end], _SPELT_OUT.search(self._hint)
        if not written:
            return
        if self._hint == "write a power with ^":
            yield Fix("Write the power with ^", [Edit(start, end, "^")])
        elif self._hint.startswith("a lifetime follows a tilde"):
            yield Fix("Write ~ before the law", [Edit(start, end, "~ " + written.lstrip("=: "))])
        elif spelt_out and not re.search(r"\.\.\.|LOW|separator|spaces| with ", spelt_out[1]):
            text = spelt_out[1]
            end += self._text.startswith(")", end) and written.count("(") > written.count(")")
            title = self._hint[0].upper() + self._hint[1:]
            yield Fix(title, [Edit(start, end - (len(written) - len(written.rstrip())), text)])

    def comment(self) -> Iterator[Fix]:
        if "if this is a comment" not in self._hint:
            return
        before = self._text[self._line_start : self._start]
        back = len(before) - len(before.rstrip(" ")) + 1 if "per cent" in self._hint else 0
        back += before.endswith("/")
        if mark := _COMMENT_START.match(self._text, self._start - back):
            rest = self._text[mark.end() : self._line_end].strip()
            title = f"Make '{rest:.40}' a comment, which is no part of the model"
            yield Fix(title, [Edit(*mark.span(), "#")])

    def data(self) -> Iterator[Fix]:
        """A number where a law belongs, or a probability that is out of range."""
        node, offset = self._statement.node, self._statement.start
        percentage = self._text[self._start : self._end] + "%"
        if self._hint.startswith(f"if it is a percentage, write {percentage}"):
            yield self._replacing(f"Write {percentage}: it is a percentage", percentage)
        if not isinstance(node, nodes.Component) or node.value is None or node.parameters:
            return
        value = nodes.place(node.value)
        form = _FORM.search(self._text, offset, self._start)
        if not form or offset + value.start != self._start:
            return
        mends = _DATA.findall(self._hint)
        if either := re.search("for a probability '(.+)' or '(.+)'", self._hint):
            mends += [
                ("the chance that it works", either[1]),
                ("the chance that it fails", either[2]),
            ]
        for meaning, text in mends:
            if expression_text(node.value) in text:
                edit = Edit(form.start(), offset + value.end, text)
                yield Fix(f"Write {text}: {value.text} is {meaning}", [edit])

    def copies(self) -> Iterator[Fix]:
        """One name that stands several times in a list whose order does not matter."""
        node, offset = self._statement.node, self._statement.start
        if not (node and (wanted := re.match("if there are ([0-9]+) such items", self._hint))):
            return
        for call in nodes_of(node):
            if not (isinstance(call, nodes.Call) and call.word in ("series", "parallel", "kofn")):
                continue
            names = [each for each in call.arguments if isinstance(each, nodes.Name)]
            name = next((n.text for n in names if offset + n.at.start == self._start), None)
            if name is None or Counter(n.text for n in names)[name] != int(wanted[1]):
                continue
            first, *others = (n.at for n in names if n.text == name)
            text = f"{wanted[1]} * {first.text}"
            edits = [Edit(offset + first.start, offset + first.end, text)]
            for other in others:
                comma = re.compile(r",\s*\Z").search(self._text, offset, offset + other.start)
                if not comma or "#" in self._text[offset : comma.start()].rpartition("\n")[2]:
                    return
                edits.append(Edit(comma.start(), offset + other.end, ""))
            yield Fix(f"Write {text}: separate physical items, shared with nothing", edits)

    def sharing(self) -> Iterator[Fix]:
        wanted = re.search("declare it as shared (?:block|component) (.+?); if each", self._hint)
        for start, _, is_under, node, _ in self._document.statements if wanted else ():
            if isinstance(node, nodes.Block | nodes.Component) and wanted and not is_under:
                names = [node.name] if isinstance(node, nodes.Block) else node.names
                is_system = isinstance(node, nodes.Block) and node.is_system
                if [name_text(name.text) for name in names] == [wanted[1]] and not is_system:
                    title = f"Declare {wanted[1]} as shared: there is only one"
                    yield Fix(
                        title, [Edit(start + node.at.start, start + node.at.start, "shared ")]
                    )
