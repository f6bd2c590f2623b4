"""Makes users' text safe for matplotlib, which is imported only when it is needed."""

from __future__ import annotations

import threading
from functools import lru_cache
from importlib import import_module

from relframe.errors import RelframeError, printable
from relframe.output.diagram.svg import clipped, text_width

# matplotlib's settings and font caches belong to the whole process, so one thread draws at a time.
DRAWING = threading.RLock()

# For Chinese, Japanese and Korean names, which matplotlib's own font lacks.
_FALLBACKS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "WenQuanYi Zen Hei",
    "Microsoft YaHei",
    "Malgun Gothic",
    "PingFang SC",
    "Hiragino Sans GB",
    "Arial Unicode MS",
)


def require(purpose: str, *packages: str) -> None:
    """Fail, with the mend, unless these packages of the `plot` extra can be imported."""
    for package in packages:
        try:
            with DRAWING:
                import_module(package)
        except ImportError:
            raise RelframeError(
                f"{purpose} needs {package}, which comes with relframe's 'plot' extra; run "
                'pip install ".[plot]" in the checkout, or pip install matplotlib jinja2'
            ) from None


def font_families() -> list[str]:
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed)]


def lettered(text: str, most: int = 44) -> str:
    """Text that matplotlib shows as it is: never as mathematics, and never dropped from a legend.

    It is cut to the width of `most` digits. A character that no font has becomes its code, since
    empty boxes would make names look alike.
    """
    from matplotlib import rcParams

    text = printable(text)
    if not text.isascii() and rcParams["svg.fonttype"] != "none":  # else a browser finds the fonts
        known = _characters(tuple(rcParams["font.family"]), tuple(rcParams["font.sans-serif"]))
        text = "".join(c if ord(c) in known else ascii(c)[1:-1] for c in text)
    text = clipped(text, text_width("0" * most))
    if text.startswith("_"):  # a legend leaves such labels out
        text = "\N{ZERO WIDTH SPACE}" + text
    return text.replace("$", r"\$")


def heading(system: str, theory: str) -> str:
    name = lettered(system, 24)
    return f"{name} under {lettered(theory, 20)}" if theory else name


@lru_cache(maxsize=4)
def _characters(families: tuple[str, ...], _meaning_of_sans_serif: tuple[str, ...]) -> set[int]:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    fonts = (get_font(findfont(FontProperties(family=[family]))) for family in families)
    return {code for font in fonts for code in font.get_charmap()}
