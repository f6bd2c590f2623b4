"""Reads the manual's pages."""

import re


def fenced_blocks(page):
    """(language, file name, text) of each block of a Markdown page."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
