"""XML to elements that know their place. No entity is expanded and nothing is fetched."""

from __future__ import annotations

import io
import os
import re
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import InputSource

from attrs import Factory, define
from defusedxml import DefusedXmlException
from defusedxml.sax import make_parser

from relframe import limits
from relframe.errors import Diagnostic, ModelError, RelframeError
from relframe.syntax.decoding import ENCODING_HINT, check_encoding, decode, marked_encoding

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")


@define(eq=False, repr=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    column: int
    children: list[Element] = Factory(list)
    text: str = ""

    def fault(self, message: str, hint: str = "") -> Refusal:
        return Refusal(Diagnostic(message, self.file, self.line, self.column, hint=hint))

    def outside(self, why: str) -> Refusal:
        return self.fault(f"<{self.tag}> cannot be imported: {why}")

    def attribute(self, key: str) -> str:
        if value := self.attributes.get(key, "").strip():
            return value
        raise self.fault(f"<{self.tag}> needs a '{key}'")

    def boolean(self) -> bool:
        value = self.attribute("value")
        if value not in ("true", "false", "1", "0"):
            raise self.fault(f"<{self.tag}> is true or false, not '{value}'")
        return value in ("true", "1")

    def content(self) -> list[Element]:
        """The children that are not documentation."""
        return [child for child in self.children if child.tag not in ("label", "attributes")]

    def remarks(self) -> list[str]:
        """Its label and attributes, each as one line."""
        lines = []
        for child in self.children:
            if child.tag == "label":
                lines.append(child.text)
            elif child.tag == "attributes":
                lines += [
                    f"{a.attributes.get('name')}: {a.attributes.get('value')}"
                    for a in child.children
                ]
        return lines


class Refusal(Exception):
    """Without a diagnostic, it follows from a fault that is already recorded."""

    def __init__(self, diagnostic: Diagnostic | None = None) -> None:
        super().__init__()
        self.diagnostic = diagnostic


class _Handler(ContentHandler):
    def __init__(self, file: str, parser: Any) -> None:
        super().__init__()
        self._file, self._parser = file, parser
        self.open = [Element("", {}, file, 0, 0)]
        self._texts: list[list[str]] = [[]]

    def startElement(self, name: str, attrs: Any) -> None:
        line, column = self._parser.getLineNumber(), self._parser.getColumnNumber() + 1
        element = Element(name, dict(attrs.items()), self._file, line, column)
        if len(self.open) > limits.NESTING:
            raise element.fault(limits.NESTING_MESSAGE)
        self.open[-1].children.append(element)
        self.open.append(element)
        self._texts.append([])

    def endElement(self, name: str) -> None:
        element = self.open.pop()
        element.text = "".join(self._texts.pop()).strip()
        if element.text and element.tag != "label":
            raise element.fault(f"<{name}> cannot hold the text '{element.text[:30]}'")

    def characters(self, content: str) -> None:
        self._texts[-1].append(content)


def _as_utf8(data: bytes, file: str, encoding: str | None) -> InputSource:
    """The parser itself knows no encoding of Chinese or Japanese, nor UTF-32."""
    # A declaration that reads as ASCII is wrong if it says UTF-16, as some programs' do.
    declared = _DECLARED.match(data)
    if encoding is None and b"\0" not in data[:4] and not marked_encoding(data):
        encoding = declared[1].decode() if declared else "utf-8"
        if encoding.lower().startswith(("utf-16", "utf-32")):
            encoding = "utf-8"
        try:
            check_encoding(encoding)
        except RelframeError:
            message = f"the file declares the unknown encoding '{encoding[:40]}'"
            raise Refusal(Diagnostic(message, file, 1, 1, hint=ENCODING_HINT)) from None
    text = decode(data, file, encoding).text.lstrip("\ufeff").removesuffix("\x1a")
    # Nothing may come before the declaration; blank lines that do go after it, to keep the lines.
    text = re.sub(r"\A(\s+)(<\?xml\s[^>]*>)", r"\2\1", text)
    source = InputSource()
    source.setByteStream(io.BytesIO(text.encode("utf-8", "replace")))
    source.setEncoding("utf-8")
    return source


def read_elements(path: str | os.PathLike[str], encoding: str | None = None) -> Element:
    file = os.fspath(path)
    parser: Any = make_parser()
    handler = _Handler(file, parser)
    parser.setContentHandler(handler)
    try:
        with open(file, "rb") as stream:
            data = stream.read(limits.TEXT_BYTES + 1)
        if len(data) > limits.TEXT_BYTES:
            raise Refusal(Diagnostic(limits.TEXT_MESSAGE, file))
        parser.parse(_as_utf8(data, file, encoding))
        root = handler.open[0].children[0]
        if root.tag != "opsa-mef":
            raise root.fault(
                f"this is not an Open-PSA file: its root is <{root.tag}>, not <opsa-mef>"
            )
        return root
    except Refusal as refusal:
        problem = refusal.diagnostic or Diagnostic("cannot be read", file)
    except SAXParseException as error:
        place = error.getLineNumber() or 1, (error.getColumnNumber() or 0) + 1
        message = f"the XML is malformed: {error.getMessage()}"
        problem = Diagnostic(message, file, *place)
    except DefusedXmlException:
        message = "XML entities and external definitions are not read"
        problem = Diagnostic(
            message, file, parser.getLineNumber() or 1, 1, hint="remove the DOCTYPE"
        )
    except (OSError, ValueError, LookupError) as error:
        problem = Diagnostic(
            f"cannot read the file: {getattr(error, 'strerror', None) or error}", file
        )
    raise ModelError([problem])
