"""The word and the node of a structure that a `StructureRule` defines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import partial

from attrs import frozen

from relframe.errors import PluginError
from relframe.laws.base import Parameter
from relframe.laws.imprecise import Imprecise
from relframe.numerics import exact
from relframe.structures.base import Structure, short_text
from relframe.structures.blueprints import Argument, Blueprint
from relframe.structures.contract import Count, StructureRule, apply_rule
from relframe.structures.reading import Reader, Word, count_items, item_counts, refuse_repeats
from relframe.structures.rewritten import Rewritten, TooLarge
from relframe.syntax import nodes
from relframe.syntax.source import Fault
from relframe.walk import Walk


@frozen(eq=False, kw_only=True)
class Derived(Structure):
    """A structure that `rule` defines, such as `consecutive`. Its `kind` is the rule's name, and
    `arguments` has the values of the rule's parameters."""

    rule: StructureRule
    arguments: tuple[int | Fraction, ...]

    @property
    def kind(self) -> str:  # type: ignore[override]
        """The structure's word."""
        return self.rule.name.casefold()

    @property
    def ordered(self) -> bool:  # type: ignore[override]
        """Whether the order of its items matters, as its rule says."""
        return self.rule.ordered

    def takes(self, items: int) -> bool:
        return items > 0 and not _ask(self.rule, "check", items, self.arguments)

    def rewritten(self) -> Rewritten:
        with _blaming(self.rule, "rewrite"):
            return apply_rule(self.rule, len(self.items), self.arguments)

    def caption(self) -> str:
        if own := _ask(self.rule, "caption", len(self.items), self.arguments):
            return own
        pairs = zip(self.rule.parameters, self.arguments, strict=True)
        values = [f"{parameter.name} = {short_text(value)}" for parameter, value in pairs]
        return ", ".join([f"{self.kind} of {len(self.items):,}", *values])

    def junction(self) -> str:
        return self.kind


def word_of(rule: StructureRule) -> Word:
    keys = tuple(parameter.name.casefold() for parameter in rule.parameters)
    return Word(rule.name.casefold(), partial(_read, rule), keys)


def _read(rule: StructureRule, call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    written = list(call.arguments)
    given: list[Argument] = []
    for parameter in rule.parameters:
        if (key := parameter.name.casefold()) in call.named:
            given.append(call.named[key])
        elif written and not reader.is_item(written[0]):
            given.append(written.pop(0))
        else:
            usage = f"write {call.word}({', '.join(p.name for p in rule.parameters)}, a, b, c)"
            raise Fault(f"{call.word} needs {parameter.name} before its items", call.at, usage)
    parts = yield reader.parts(written)
    arguments = tuple(map(partial(_argument, reader), rule.parameters, given))
    node = Derived(rule=rule, arguments=arguments, at=call.at)
    reason = _ask(rule, "check", count_items(call, parts), arguments)
    if reason and not any(map(node.takes, item_counts(parts)[:-1])):
        at = nodes.place(given[0]) if len(given) == 1 else call.at
        raise Fault(reason, at, reader.comma_hint(call.at))
    refuse_repeats(call, parts, written)
    return reader.blueprint(node, parts, written)


def _argument(reader: Reader, parameter: Parameter, written: Argument) -> int | Fraction:
    value = reader.quantity(written, parameter)
    if isinstance(value, Imprecise):
        raise Fault(f"{parameter.name} must be precise", nodes.place(written))
    if isinstance(parameter, Count):
        return reader.count(written, parameter.name)
    return exact.fraction(value)


def _ask(rule: StructureRule, method: str, items: int, arguments: Sequence[object]) -> str:
    """The answer of a method that gives text or nothing."""
    with _blaming(rule, method):
        answer = getattr(rule, method)(items, *arguments)
        if not isinstance(answer, str | None):
            raise TypeError(f"expected text or None, not {answer!r:.60}")
    return answer or ""


@contextmanager
def _blaming(rule: StructureRule, method: str) -> Iterator[None]:
    try:
        yield
    except (TooLarge, MemoryError):
        raise
    except (Exception, SystemExit) as problem:
        raise PluginError(
            f"the structure '{rule.name}' ({type(rule).__module__}) is faulty: "
            f"its {method} failed: {type(problem).__name__}: {problem}"
        ) from problem
