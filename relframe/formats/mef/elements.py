"""XML to elements that know their place. No entity is expanded and nothing is fetched."""

from __future__ import annotations

import io
import os
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from attrs import Factory, define
from defusedxml import DefusedXmlException
from defusedxml.sax import make_parser

from relframe import limits
from relframe.errors import Diagnostic, ModelError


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


def read_elements(path: str | os.PathLike[str]) -> Element:
    file = os.fspath(path)
    parser: Any = make_parser()
    handler = _Handler(file, parser)
    parser.setContentHandler(handler)
    try:
        with open(file, "rb") as stream:
            data = stream.read(limits.TEXT_BYTES + 1)
        if len(data) > limits.TEXT_BYTES:
            raise Refusal(Diagnostic(limits.TEXT_MESSAGE, file))
        parser.parse(io.BytesIO(data))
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
        hint = "if it has accents, its first line must declare the encoding that it was saved in"
        message = f"the XML is malformed: {error.getMessage()}"
        problem = Diagnostic(message, file, *place, hint=hint * ("invalid token" in message))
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
