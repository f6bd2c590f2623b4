"""`wkn(need=k, a: w, ...)`, and the constants `always()` and `never()`, which are empty ones."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, Self

from attrs import evolve, frozen

from relframe.errors import RelframeError
from relframe.laws.imprecise import Quantity
from relframe.structures.base import Settle, Structure, short_text
from relframe.structures.blueprints import Argument, Blueprint, Part
from relframe.structures.choice import WEIGHT, is_choice, is_weighted_choice
from relframe.structures.expressions import Item, Number, Pairs, Uses, call_of
from relframe.structures.reading import Reader, Word, count_items, refuse_repeats, split_threshold
from relframe.syntax import nodes
from relframe.syntax.source import Fault
from relframe.walk import Walk


@frozen(eq=False, kw_only=True)
class Weighted(Structure):
    """Works while the working weight reaches the threshold ("need"), or the failed weight stays
    below it ("fail"). `always()` and `never()` are such nodes without items."""

    kind = "wkn"
    legend = "G adds up the weights of the items that work, and F of those that have failed."

    form: Literal["need", "fail"]
    threshold: Quantity
    weights: tuple[Quantity, ...]

    def for_copies(self, counts: Iterable[int]) -> Self:
        weights: list[Quantity] = []
        for weight, count in zip(self.weights, counts, strict=True):
            weights += [weight] * count
        return evolve(self, weights=tuple(weights))

    def quantities(self) -> Iterable[Quantity]:
        return (self.threshold, *self.weights)

    def settled(self, settle: Settle) -> Self:
        weight_helps = self.form == "need"
        weights = tuple(settle(weight, weight_helps) for weight in self.weights)
        return evolve(self, weights=weights, threshold=settle(self.threshold, not weight_helps))

    def caption(self) -> str:
        if not self.items and isinstance(self.threshold, int | float):
            works = self.threshold <= 0 if self.form == "need" else self.threshold > 0
            return "always works" if works else "never works"
        if self.form == "need":
            return f"working weight must reach {short_text(self.threshold)}"
        return f"failed weight must stay below {short_text(self.threshold)}"

    def junction(self) -> str:
        return "G" if self.form == "need" else "F"

    def branch_role(self, position: int) -> Quantity:
        return self.weights[position]

    def branch_label(self, position: int, count: int) -> str:
        text = f"weight {short_text(self.weights[position])}"
        return f"{text} each" if count > 1 else text


def constant(works: bool) -> Weighted:
    return Weighted(form="need", threshold=0 if works else 1, weights=())


def wkn(
    weights: Pairs | Item, *choices: Item, need: Number | None = None, fail: Number | None = None
) -> Item:
    """Works while the working weight reaches `need`, or the failed weight stays below `fail`.

    A `choose` whose options carry the weights comes after the `weights`, or in their place.
    """
    if (need is None) == (fail is None):
        raise RelframeError("wkn needs exactly one of need= and fail=")
    uses = Uses()
    named = {"fail": uses.number(fail)} if need is None else {"need": uses.number(need)}
    first = [uses.item(weights)] if isinstance(weights, Item) else uses.pairs(weights, uses.item)
    return uses.call("wkn", [*first, *map(uses.item, choices)], named)


def always() -> Item:
    """An item that is certain to work, and is in no cut set or path set."""
    return call_of("always", [])


def never() -> Item:
    """An item that is certain to have failed, and is in no cut set or path set."""
    return call_of("never", [])


def _read(call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    if len(call.named) > 1:
        raise Fault("give either need= or fail=, not both", call.key_at(list(call.named)[1]))
    usage = "wkn(need=K, a: 3, b: 2), where a weight of K must work"
    threshold, rest = split_threshold(call, reader, usage)
    for argument in rest:
        if not reader.is_item(argument):
            raise _no_weight(argument, reader)
    written = [each.left if isinstance(each, nodes.Pair) else each for each in rest]
    parts = yield reader.parts(written)
    weights = tuple(_weight(*entry, reader) for entry in zip(rest, parts, strict=True))
    count_items(call, parts)
    refuse_repeats(call, parts, written)
    node = Weighted(
        form="fail" if "fail" in call.named else "need",
        threshold=reader.quantity(threshold, None),
        weights=weights,
        at=call.at,
    )
    return reader.blueprint(node, parts, written)


def _weight(argument: Argument, part: Part, reader: Reader) -> Quantity:
    """0 for a choice whose options carry the weights."""
    if isinstance(argument, nodes.Pair):
        if is_weighted_choice(part):
            message = "the options of this choice have weights, so it cannot have one itself"
            raise Fault(message, nodes.place(argument.right))
        return reader.quantity(argument.right, WEIGHT)
    if is_weighted_choice(part):
        return 0
    if is_choice(part):
        hint = "write choose(2, 9, small: 1, large: 3)"
        raise Fault("in wkn, each option needs a weight", nodes.place(argument), hint)
    raise _no_weight(argument, reader)


def _no_weight(argument: Argument, reader: Reader) -> Fault:
    hint = reader.comma_hint(nodes.place(argument), "write 'item: weight'")
    return Fault("each item of wkn needs a weight", nodes.place(argument), hint)


def _read_constant(call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    if call.arguments:
        raise Fault(f"{call.word}() takes no arguments", call.at)
    parts = yield reader.parts([])
    return reader.blueprint(evolve(constant(call.word == "always"), at=call.at), parts, [])


WORDS = (
    Word("wkn", _read, keys=("need", "fail")),
    Word("always", _read_constant),
    Word("never", _read_constant),
)
