"""XML to elements that know their place. No entity is expanded and nothing is fetched."""

from __future__ import annotations

import io
import math
import re
from typing import Any
from xml.sax import SAXParseException
from xml.sax.xmlreader import InputSource

from attrs import Factory, define
from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from relframe import limits
from relframe.errors import Diagnostic, ModelError, RelframeError, listing, printable
from relframe.importers.open_psa.attributes import ATTRIBUTES, is_for_xml_itself
from relframe.importers.refusals import Refusal
from relframe.syntax.decoding import ENCODING_HINT, check_encoding, decode, marked_encoding

MOST_ELEMENTS = 1_000_000  # each takes over a kilobyte, by the time that it is in a model

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
_DOCUMENTATION = ("label", "attributes")


@define(eq=False, repr=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    column: int
    children: list[Element] = Factory(list)
    text: str = ""

    def fault(self, message: str, hint: str = "", topic: str = "") -> Refusal:
        return Refusal(Diagnostic(message, self.file, self.line, self.column, hint=hint), topic)

    def outside(self, why: str, hint: str = "") -> Refusal:
        name = f" '{self.attributes['name']}'" if "name" in self.attributes else ""
        return self.fault(f"<{self.tag}>{name} cannot be imported: {why}", hint, self.tag + why)

    def attribute(self, key: str) -> str:
        if value := self.attributes.get(key, "").strip():
            return value
        raise self.fault(f"<{self.tag}> needs a '{key}'")

    def boolean(self) -> bool:
        value = self.attribute("value")
        if value not in ("true", "false", "1", "0"):
            raise self.fault(f"<{self.tag}> is true or false, not '{value}'")
        return value in ("true", "1")

    def whole_number(self, key: str, most: int, of_what: str) -> int:
        text = self.attribute(key)
        if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) <= most):
            raise self.fault(f"'{key}' must be a whole number up to {of_what}, not '{text}'")
        return int(text)

    def content(self) -> list[Element]:
        """The children that are not documentation."""
        return [child for child in self.children if child.tag not in _DOCUMENTATION]

    def label(self) -> str:
        """As one line."""
        text = " ".join(child.text for child in self.children if child.tag == "label")
        return printable(" ".join(text.split()))

    def remarks(self, with_label: bool = True) -> list[str]:
        """Its label and attributes, each as one line."""
        if not self.children:
            return []
        lists = (child for child in self.children if child.tag == "attributes")
        lines = [_attribute_remark(attribute) for child in lists for attribute in child.children]
        return [label, *lines] if with_label and (label := self.label()) else lines


def _attribute_remark(attribute: Element) -> str:
    name, value, kind = (attribute.attributes.get(key, "") for key in ("name", "value", "type"))
    return f"{name}: {value} ({kind})" if kind else f"{name}: {value}"


class Document(DefusedExpatParser):
    """One file. `includes` has each of its includes with the element that holds it, and
    `refusals` the faults that do not stop the reading. For an included file, `earlier` counts
    the elements of those before it, and `elements` has its own added. A file that the user names
    has only its size as a limit.

    It takes the parser's calls itself, which is twice as quick as a SAX handler.
    """

    _parser: Any

    def __init__(self, file: str, data: bytes, encoding: str | None, earlier: int | None) -> None:
        super().__init__()
        self._file, self.elements = file, earlier or 0
        self._most = math.inf if earlier is None else MOST_ELEMENTS
        self._open = [Element("", {}, file, 0, 0)]
        self.includes: dict[Element, Element] = {}
        self.refusals: list[Refusal] = []
        self._read(data, encoding)
        self.root = self._open[0].children[0]

    def _read(self, data: bytes, encoding: str | None) -> None:
        file = self._file
        try:
            self.parse(_as_utf8(data, file, encoding))
            return
        except Refusal as refusal:
            problem = refusal.diagnostic or Diagnostic("cannot be read", file)
        except SAXParseException as error:
            place = error.getLineNumber() or 1, (error.getColumnNumber() or 0) + 1
            problem = Diagnostic(f"the XML is malformed: {error.getMessage()}", file, *place)
        except DefusedXmlException:
            message = "XML entities and external definitions are not read"
            line = self.getLineNumber() or 1
            problem = Diagnostic(message, file, line, 1, hint="remove the DOCTYPE")
        except (ValueError, LookupError) as error:
            problem = Diagnostic(f"cannot read the file: {error}", file)
        raise ModelError([problem])

    def reset(self) -> None:
        super().reset()
        self._parser.buffer_text = True
        self._parser.CharacterDataHandler = self._characters

    def start_element(self, name: str, attrs: Any) -> None:
        parser, parent = self._parser, self._open[-1]
        line, column = parser.CurrentLineNumber, parser.CurrentColumnNumber + 1
        element = Element(name, attrs, self._file, line, column)
        if len(self._open) > limits.NESTING:
            raise element.fault(limits.NESTING_MESSAGE)
        self.elements += 1
        if self.elements > self._most:
            raise element.fault(f"the includes are over the limit of {MOST_ELEMENTS:,} elements")
        if attrs and name in ATTRIBUTES and not attrs.keys() <= ATTRIBUTES[name]:
            self._refuse_unknown_attributes(element)
        if name.endswith("include") and name.rpartition(":")[2] == "include":
            self._note_include(element, parent)
        elif parent.tag in ("label", "attribute") or (
            parent.tag == "attributes" and name != "attribute"
        ):
            self.refusals.append(element.outside(f"it stands inside <{parent.tag}>"))
        parent.children.append(element)
        self._open.append(element)

    def end_element(self, name: str) -> None:
        self._open.pop()

    def _characters(self, text: str) -> None:
        element = self._open[-1]
        if element.tag == "label":
            element.text += text
        elif not text.isspace():
            message = f"<{element.tag}> cannot hold the text '{text.strip()[:30]}'"
            self.refusals.append(element.fault(message, topic="text"))

    def _note_include(self, element: Element, parent: Element) -> None:
        if any("xml:base" in outer.attributes for outer in (*self._open, element)):
            self.refusals.append(element.outside("xml:base is not followed"))
        self.includes[element] = parent

    def _refuse_unknown_attributes(self, element: Element) -> None:
        known = ATTRIBUTES[element.tag]
        for key in element.attributes:
            if key not in known and not is_for_xml_itself(key):
                hint = listing(sorted(known), "attributes")
                self.refusals.append(
                    element.fault(f"<{element.tag}> has no attribute '{key}'", hint)
                )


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
