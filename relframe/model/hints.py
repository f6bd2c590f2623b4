"""Hints for words and values that do not fit. Following one must not silently change the system,
so each says what the mend means, and a near word is offered only for a slip of the fingers."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from fractions import Fraction

from relframe.errors import listing, misspelt
from relframe.syntax import nodes
from relframe.syntax.mends import LOGIC_HINT, UNITS
from relframe.syntax.mends import UNIT_HINT as UNIT_HINT
from relframe.syntax.printing import expression_text
from relframe.syntax.source import COMMA_HINT
from relframe.syntax.spans import Span

EXP_HINT = "exp is the function e^x; the law is exponential(rate=...) or exponential(mean=...)"
LOGARITHM_HINT = "mu is the mean of the logarithm; a median life of M is lognormal(median=M, ...)"

_VOTE = "kofn(k, ...) works while at least k items work; if m failures of n fail it, k is n - m + 1"
_STRUCTURES = {
    **dict.fromkeys(("and", "or", "all", "any"), LOGIC_HINT),
    **dict.fromkeys(("vote", "voting", "atleast", "koon", "moon", "mofn", "nofk"), _VOTE),
    "serial": "did you mean 'series'?",
    "hot": "units that all run from the start are in parallel(...)",
    "warm": "write standby(..., decay=D), where a waiting unit ages at D times the running pace",
}
_LAWS = {
    **dict.fromkeys(
        ("gauss", "gaus", "norm", "n"),
        "the Gaussian distribution is normal(mean, sd); gaussian(m, b) is a fuzzy number",
    ),
    **dict.fromkeys(
        ("log", "log10", "lg"), "the natural logarithm is ln(x), and that to base 10 ln(x) / ln(10)"
    ),
    **dict.fromkeys(("constant", "deterministic", "dirac"), "a life of exactly x is fixed(x)"),
    **dict.fromkeys(("tri", "triangle", "triang"), "write <lowest, likeliest, highest>"),
}
_MEAN_LIFE = "a mean life is exponential(mean=...)"
_LOGARITHMS = "mu and sigma are the mean and sd of the life's logarithm, not of the life"
# What other tools call a parameter, and how it converts.
_PARAMETERS = {
    "exponential": {
        **dict.fromkeys(("scale", "theta", "life"), _MEAN_LIFE),
        "λ": "a failure rate is exponential(rate=...)",
        "median": "a median life of M is exponential(mean=M / ln(2))",
        "fit": "the unit follows the number, as in exponential(rate=500 FIT)",
        "fpmh": "the unit follows the number, as in exponential(rate=45 FPMH)",
    },
    "weibull": {
        **dict.fromkeys(("η", "β"), "write weibull(eta=..., beta=...), for scale and shape"),
        **dict.fromkeys(
            ("mean", "mttf", "mtbf", "median", "b10"),
            "scale is the time by which 63.2% have failed, and is neither mean nor median",
        ),
        **dict.fromkeys(("rate", "lambda", "λ"), "reliability is exp(-(t / scale)^shape)"),
    },
    "gamma": {
        "rate": "a rate of R is scale=1 / R",
        "mean": "the mean is shape * scale",
    },
    "normal": {
        **dict.fromkeys(("var", "variance"), "a variance of V is sd=sqrt(V)"),
        **dict.fromkeys(("mu", "sigma", "std"), "write normal(mean=..., sd=...)"),
    },
    "lognormal": {
        **dict.fromkeys(("mean", "sd", "std", "mttf"), _LOGARITHMS),
        "scale": "a median life of M is median=M",
        "ef": "the 95% point over the median is error_factor=...",
    },
}


def name_hint(name: str, known: Iterable[str], is_item: bool) -> str:
    if not is_item and name in ("t", "time"):
        return "a model has no variable for time; give the component a lifetime, with ~ LAW"
    if not is_item and name.casefold() in UNITS:
        return f"if it is a value, declare it with let; {UNIT_HINT}"
    if near := misspelt(name, known):
        return (
            f"did you mean '{near}'? If it is another {'item' if is_item else 'value'}, declare it"
        )
    return ""


def list_hint(name: nodes.Name) -> str:
    """For an unknown name that is that of a parts list, which was included without `as`."""
    file = rf'"(?:[^"\n]*[/\\])?{re.escape(name.text)}\.(?:csv|tsv|xlsx)"'
    text = name.at.source.plain if name.at.source else ""
    found = re.search(rf"include +({file})(?! *as\b)", text[:100_000], re.I)
    return (
        f"for the series of all its parts, write include {found[1]} as {name.text}" if found else ""
    )


def law_hint(word: str, laws: Collection[str], functions: Iterable[str]) -> str:
    return _LAWS.get(word) or _near(word, [*laws, *functions]) or listing(laws, "laws")


def structure_hint(word: str, structures: Collection[str], laws: Collection[str]) -> str:
    if word in laws:
        return "declare a component with this law, and name it here"
    return _STRUCTURES.get(word) or _near(word, structures) or listing(structures, "structures")


def key_hint(call: nodes.Call, key: str, known: Collection[str], plural: str) -> str:
    return _PARAMETERS.get(call.word, {}).get(key) or _near(key, known) or listing(known, plural)


def _near(word: str, known: Collection[str]) -> str:
    """A misspelling, or the start of just one known word."""
    longer = [name for name in known if len(word) > 2 and name.startswith(word)]
    near = misspelt(word, known) or (longer[0] if len(longer) == 1 else "")
    return f"did you mean '{near}'?" if near else ""


def lifetime_hint(written: nodes.Expr, power: int | Fraction) -> str:
    """For what stands after ~ and is no law. `power` is that of time in its dimension."""
    if isinstance(written, nodes.Call) and written.word == "exp":
        return EXP_HINT
    shown = expression_text(written)
    x = shown if len(shown) <= 20 else "..."
    if power < 0:
        return f"for a constant failure rate write ~ exponential(rate={x})"
    if power > 0:
        return (
            f"for a mean life write ~ exponential(mtbf={x}), and for exactly that life ~ fixed({x})"
        )
    return (
        f"for a failure rate write ~ exponential(rate={x}), for a mean life "
        f"~ exponential(mean={x}), and for a probability 'works {x}' or 'fails {x}'"
    )


def comma_hint(at: Span, otherwise: str = "") -> str:
    """A wrong count of arguments is often a decimal comma."""
    text = at.source.text if at.source else ""
    before = text[max(0, at.start - 12) : at.start].rpartition("\n")[2]
    line = before + re.split("[#\n]", text[at.start : at.start + 200])[0]
    if not re.search(r"(?<![\w.])[0-9]+,[0-9]+(?![0-9.])", line):
        return otherwise
    return f"{otherwise}; within a number, {COMMA_HINT}" if otherwise else COMMA_HINT


def range_hint(written: object, is_probability: bool, is_data: bool) -> str:
    """For a precise number outside its range. `is_data` says that it follows works or fails."""
    if isinstance(written, nodes.Binary) and written.operator == "-":
        low, high = written.left, written.right
        if type(low) is nodes.Number and type(high) is nodes.Number and low.value < high.value:
            return (
                f"if it is a range, write linear({expression_text(low)}, {expression_text(high)})"
            )
    if not (is_probability and isinstance(written, nodes.Number) and written.value > 1.5):
        return ""
    x = expression_text(written)
    mends = [f"if it is a percentage, write {x}%"] if written.value <= 100 else []
    if is_data:
        mends.append(f"a mean life is written ~ exponential(mean={x})")
    return "; ".join(mends)
