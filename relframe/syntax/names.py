"""What may be a name, and which spellings are the same one."""

from __future__ import annotations

import re
import unicodedata

_ESCAPE = re.compile(r'\\(["\\])')


def theory_key(name: str) -> str:
    """Theory names ignore case, and which dash was typed."""
    return name.casefold().replace("_", "-").replace("–", "-")


def option_key(name: str) -> str:
    return theory_key(name).replace("-", "_")


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def unquoted(written: str) -> str:
    """The text that a word stands for, whether it is written in quotes or bare."""
    return _ESCAPE.sub(r"\1", written[1:-1]) if written.startswith('"') else written


def name_fault(text: str) -> str:
    """Why the text cannot be a name, even in quotes; empty if it can."""
    if not text.strip():
        return "a name cannot be empty"
    if not text.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        return "a name cannot contain control characters"
    return ""
