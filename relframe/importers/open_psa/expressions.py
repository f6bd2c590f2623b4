"""The format's numerical expressions as relframe's, with parameters kept as lets."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from relframe.importers.draft import Entry
from relframe.importers.numbers import number
from relframe.importers.open_psa import lifetimes
from relframe.importers.open_psa.catalogue import Catalogue, Definition
from relframe.importers.open_psa.deviates import deviate, histogram_mean_in_scram
from relframe.importers.open_psa.elements import Element
from relframe.importers.open_psa.terms import ONE, Term, combine, combine_all, constant, function
from relframe.importers.refusals import Refusal
from relframe.numerics import exact
from relframe.syntax import nodes
from relframe.walk import Walk, run

_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^"}
_FUNCTIONS = {"exp": "exp", "log": "ln", "sqrt": "sqrt", "neg": "negate"}
# These have no counterpart in a model, so their value is written.
_FOLDED: dict[str, Callable[..., Any]] = {
    "acos": math.acos,
    "asin": math.asin,
    "atan": math.atan,
    "cos": math.cos,
    "cosh": math.cosh,
    "sin": math.sin,
    "sinh": math.sinh,
    "tan": math.tan,
    "tanh": math.tanh,
    "ceil": math.ceil,
    "floor": math.floor,
    "log10": math.log10,
    "abs": abs,
    "mod": math.fmod,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
}
_MISSION_TIME = ("system-mission-time", "mission-time")
_ONE_OR_MORE = range(1, sys.maxsize)
# How many arguments each element may have.
_COUNTS = {
    **dict.fromkeys((*_FUNCTIONS, *_FOLDED), (1,)),
    **dict.fromkeys(("add", "sub", "mul", "div", "min", "max", "mean", "histogram"), _ONE_OR_MORE),
    **dict.fromkeys(("pow", "mod", "exponential", "uniform-deviate", "normal-deviate"), (2,)),
    **dict.fromkeys(("gamma-deviate", "beta-deviate"), (2,)),
    **dict.fromkeys(("float", "int", "bool", "pi", "parameter", *_MISSION_TIME), (0,)),
    "lognormal-deviate": (2, 3),
    "Weibull": (4,),
    "GLM": (4,),
    "periodic-test": (4, 5),
}
_PLAIN_UNITS = ("bool", "int", "float", "hours", "hours-1", "demands")
_TIME_BASES = {"hours": "h", "hours-1": "h", "years": "y", "years-1": "y", "fit": "1e9 h"}
_OF_TIME = "exponential, Weibull, GLM and periodic-test"
ONLY_LIFETIMES = f"of the mission time, only {_OF_TIME} are read"
_NOT_FOLLOWED = "A repair rate or a time factor of 0 does not follow its parameter."
_NESTED = "A deviate that is an argument of another has no law of its own."
_FOLDED_NOTE = "Functions that a model lacks are replaced by their values."


class Spread(NamedTuple):
    """The law that a deviate stands for, and the definition that has it."""

    law: nodes.Call
    owner: Definition


class Expressions:
    """`remarks` has what to say beside each definition, and `notes` what to say of the whole.

    `spreads` is keyed by the expression of each deviate's mean, and `precise` has the expressions
    where a model takes no law. `lets` are those that no parameter defines, and `has_upkeep`
    says that some event is repaired or tested.
    """

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._terms: dict[Definition, Term | None] = {}
        self._open: set[Definition] = set()
        self._units: dict[Definition | None, Element] = {}  # None is the mission time
        self.remarks: dict[Definition, list[str]] = {}
        self.notes: dict[str, None] = {}
        self.spreads: dict[nodes.Expr, Spread] = {}
        self.precise: list[nodes.Expr] = []
        self.lets: list[Entry] = []
        self.has_upkeep = False

    def of(self, definition: Definition) -> Walk[Term]:
        if definition not in self._terms:
            self._terms[definition] = None
            self._open.add(definition)
            try:
                content = definition.element.content()
                if len(content) != 1:
                    message = (
                        f"the {definition.kind} '{definition.path[-1]}' needs exactly one value"
                    )
                    raise definition.element.fault(message)
                self._unit(definition.element, definition, definition)
                self._terms[definition] = yield self.term(content[0], definition)
            finally:
                self._open.remove(definition)
        term = self._terms[definition]
        if term is None:
            raise Refusal
        return term

    def of_event(self, event: Definition, content: Sequence[Element]) -> Term:
        """Most are a plain number, which needs no walk."""
        if len(content) == 1 and content[0].tag == "float" and not content[0].children:
            return _leaf(content[0])
        return run(self.of(event))

    def say(self, owner: Definition, remark: str, note: str = "") -> None:
        remarks = self.remarks.setdefault(owner, [])
        if remark not in remarks[-10:]:
            remarks.append(remark)
        if note:
            self.notes[note] = None

    def named_if_random(self, term: Term, owner: Definition, role: str) -> Term:
        """With a deviate in it, it becomes a let: one random variable, however often it is used."""
        is_random = any(node in self.spreads for node in nodes.nodes_in(term.expression))
        return self._named(term, owner, role) if is_random else term

    def all_notes(self) -> list[str]:
        units = sorted({element.attribute("unit") for element in self._units.values()})
        of_time = [unit for unit in units if unit in _TIME_BASES]
        if len({_TIME_BASES[unit] for unit in of_time}) < 2:
            return list(self.notes)
        mixed = (
            f"The files mix {' and '.join(of_time)}. Check that their arithmetic converts these."
        )
        return [*self.notes, mixed]

    def term(self, element: Element, owner: Definition) -> Walk[Term]:
        tag, children = element.tag, element.children
        if tag not in _COUNTS:
            raise element.outside(f"only numbers, arithmetic, deviates, {_OF_TIME} are read")
        if tag == "periodic-test" and len(children) not in _COUNTS[tag]:
            raise element.outside(f"it is read with 4 or 5 arguments, not with {len(children)}")
        if len(children) not in _COUNTS[tag]:
            raise element.fault(f"<{tag}> cannot have {len(children)} arguments")
        if tag == "parameter":
            parameter = self._catalogue.find(element, owner, "parameter")
            if parameter in self._open:
                raise element.fault(f"the parameter '{parameter.path[-1]}' is defined in a cycle")
            term: Term = yield self.of(parameter)
            self._unit(element, owner, parameter)
            return term._replace(expression=nodes.Name(parameter.name))
        if not children:
            if tag in _MISSION_TIME:
                self._unit(element, owner, None)
            return _leaf(element)
        if tag == "histogram":
            if len(children) < 2 or any(
                b.tag != "bin" or len(b.children) != 2 for b in children[1:]
            ):
                raise element.fault("<histogram> takes a lower bound and then bins of two values")
            children = [children[0], *(side for bin_ in children[1:] for side in bin_.children)]
        terms = []
        for child in children:
            try:
                terms.append((yield self.term(child, owner)))
            except Refusal as refusal:
                self._catalogue.refusals.append(refusal)
        if len(terms) < len(children):
            raise Refusal
        try:
            return self._apply(element, terms, owner)
        except (ArithmeticError, ValueError) as problem:
            raise element.fault(f"<{tag}> has no value: {problem}") from None

    def _unit(self, element: Element, owner: Definition, of: Definition | None) -> None:
        """All that give a unit to one parameter, or to the mission time, must agree."""
        if not (unit := element.attributes.get("unit", "").strip()):
            return
        first = self._units.setdefault(of, element)
        if unit != first.attribute("unit"):
            what = f"the parameter '{of.path[-1]}'" if of else "the mission time"
            raise element.fault(
                f"{what} is in {unit} here, but in {first.attribute('unit')} at "
                f"{first.file}:{first.line}",
                "units are not converted, so give one unit throughout",
            )
        note = "" if unit in _PLAIN_UNITS else "Units are kept as comments and not converted."
        self.say(owner, f"unit: {unit}", note)

    def _apply(self, element: Element, terms: list[Term], owner: Definition) -> Term:
        tag = element.tag
        if tag in lifetimes.LIFETIMES:
            return self._lifetime(element, terms, owner)
        if any(term.kind != "number" for term in terms):
            return _of_time(element, terms)
        if tag in _OPERATORS:
            return combine_all(_OPERATORS[tag], terms)
        if tag in _FUNCTIONS:
            return function(_FUNCTIONS[tag], terms[0])
        if tag == "mean":
            return combine("/", combine_all("+", terms), constant(len(terms)))
        if tag not in _FOLDED:
            return self._deviate(element, terms, owner)
        self.say(owner, f"has the value of {_call_text(tag, terms)}", _FOLDED_NOTE)
        values = [float(term.value) for term in terms]
        value = _FOLDED[tag](*values)
        if tag == "mod" and not (int(values[1]) and math.fmod(*map(int, values)) == value):
            note = (
                "SCRAM cuts the arguments of mod to whole numbers. Here they keep their fractions."
            )
            self.notes[note] = None
        return constant(value)

    def _deviate(self, element: Element, terms: list[Term], owner: Definition) -> Term:
        tag = element.tag
        try:
            mean, law = deviate(tag, terms)
        except ValueError as problem:
            raise element.fault(f"<{tag}> is impossible: {problem}") from None
        note = "Random deviates are taken at their mean."
        self.say(owner, f"at the mean of {_call_text(tag, terms)}", note)
        if tag == "histogram":
            theirs = histogram_mean_in_scram(terms)
            if theirs is not None and not math.isclose(theirs, mean.value, rel_tol=1e-9):
                note = (
                    "A histogram is read as the format defines it: a bin is a bound and a value. "
                    "SCRAM reads a value and a weight, and gets another mean."
                )
                self.say(owner, f"SCRAM's mean is {theirs:.6g}", note)
        if law is not None:
            if mean.expression in self.spreads:  # its mean is itself a deviate
                self.notes[_NESTED] = None
            self.spreads[mean.expression] = Spread(law, owner)
        return mean

    def _lifetime(self, element: Element, terms: list[Term], owner: Definition) -> Term:
        lifetimes.check_lifetime(element, terms)
        tag, time = element.tag, terms[-1]
        if tag == "exponential":
            return lifetimes.exponential_at(*terms)
        self._say_what_is_fixed(time if time.kind == "time" else None, owner)
        if tag == "Weibull":
            if time.kind == "time" and not terms[2].is_always_zero:
                self.precise += [terms[2].expression, time.expression]
            return lifetimes.weibull_at(*terms)
        if tag == "GLM":
            down, rate, mending = (
                self.named_if_random(term, owner, role)
                for term, role in zip(terms, ("down", "rate", "repair_rate"), strict=False)
            )
            self._say_what_is_fixed(mending, owner)
            zero = partial(self._named, constant(0), owner, "rate")
            term = lifetimes.glm_at(down, rate, mending, time, zero)
        else:
            rate, repair = terms[0], terms[1] if len(terms) == 5 else None
            if time.kind == "number":
                self.say(owner, f"has the value of {_call_text(tag, terms)}", _FOLDED_NOTE)
                return constant(lifetimes.periodic_test_value(rate, repair, *terms[-3:]))
            if repair:
                repair = self.named_if_random(repair, owner, "repair_rate")
            self._say_what_is_fixed(repair, owner)
            term = lifetimes.periodic_test(rate, repair, *terms[-3:])
        self.has_upkeep |= term.kind == "law"
        return term

    def _say_what_is_fixed(self, term: Term | None, owner: Definition) -> None:
        """A model has no form of a repair that never ends, or of a clock that stands still."""
        if term and term.value == 0 and term.parameters:
            self.say(owner, f"does not follow {', '.join(term.parameters)}", _NOT_FOLLOWED)

    def _named(self, term: Term, owner: Definition, role: str) -> Term:
        name = nodes.Name(self._catalogue.free_name(f"{owner.name}_{role}"))
        self.lets.append(Entry(nodes.Let(name, term.expression), owner.element))
        return term._replace(expression=name)


def _call_text(tag: str, terms: Sequence[Term]) -> str:
    arguments = ", ".join(exact.show(term.value) for term in terms[:12])
    return f"{tag}({arguments}, ...)" if len(terms) > 12 else f"{tag}({arguments})"


def _leaf(element: Element) -> Term:
    if element.tag in _MISSION_TIME:
        return Term(ONE.expression, 1, "time")
    if element.tag in ("pi", "bool"):
        return constant(math.pi if element.tag == "pi" else int(element.boolean()))
    return constant(number(element.attribute("value"), element))


def _of_time(element: Element, terms: list[Term]) -> Term:
    """A multiple of the mission time, or a step of writing out 1 - exp(-rate * t)."""
    tag, kinds, first = element.tag, [term.kind for term in terms], terms[0]
    once = kinds.count("time") == 1 and kinds.count("number") == len(kinds) - 1
    is_scaled = once and (tag == "mul" or (tag == "div" and first.kind == "time"))
    is_sum_of_times = tag in ("add", "sub") and set(kinds) == {"time"}
    if is_scaled or is_sum_of_times:
        factor = combine_all(_OPERATORS[tag], terms)
        return Term(factor.expression, factor.value, "time")
    if once and tag == "neg":
        return Term(function("negate", first).expression, -first.value, "time")
    if once and tag == "exp" and first.value <= 0:
        return Term(first.expression, first.value, "survival")
    if tag == "sub" and kinds == ["number", "survival"] and first.value == 1:
        return lifetimes.exponential(function("negate", terms[1]))
    raise element.outside(ONLY_LIFETIMES)
