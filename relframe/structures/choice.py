"""`choose(least, most, x, y, ...)`: copies whose number and mix are left to `optimize`.

No theory sees a choice. Each design puts plain copies in its place.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from attrs import frozen

from relframe import limits
from relframe.laws.base import Parameter
from relframe.laws.imprecise import Quantity
from relframe.numerics.graphs import breadth_first
from relframe.structures.base import Structure
from relframe.structures.blueprints import (
    Argument,
    Blueprint,
    Copies,
    Part,
    count_of,
    is_multistate,
    is_shared,
    label,
    node_of,
    target_of,
)
from relframe.structures.expressions import Item, Number, Pairs, Uses
from relframe.structures.reading import Reader, Word
from relframe.structures.series_parallel import Series
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.syntax.source import Fault
from relframe.walk import Walk

WEIGHT = Parameter("a weight", 0)
_USAGE = "write choose(LEAST, MOST, a, b), for that many copies of a and b in all"


@frozen(eq=False, kw_only=True)
class Choice(Structure):
    """The parts of its blueprint are one copy of each option. `options` has their texts, and
    `weights` their weights in a `wkn`, if they carry any."""

    kind = "choose"

    least: int
    most: int
    options: tuple[str, ...]
    weights: tuple[Quantity, ...] = ()

    def stands_for(self) -> range:
        return range(self.least, self.most + 1)

    def quantities(self) -> Iterable[Quantity]:
        return self.weights


def is_choice(part: Part) -> bool:
    """Whether it stands in a list for the copies that a design takes."""
    return type(part) is Blueprint and type(part.node) is Choice


def choice_of(part: Part) -> Choice:
    node = node_of(part)
    assert isinstance(node, Choice)
    return node


def has_choices(part: Part) -> bool:
    """Whether it is a choice, or holds one at any depth."""
    target = target_of(part)
    return type(target) is Blueprint and target.first_choice is not None and count_of(part) > 0


def is_lone_choice(part: Blueprint) -> bool:
    """Whether it is an unnamed `choose(1, 1, ...)`, which is read as a series of one choice."""
    return not part.node.name and len(part.written) == 1 and part.call is part.written[0]


def is_weighted_choice(part: Part) -> bool:
    return is_choice(part) and bool(choice_of(part).weights)


def parts_below(root: Part) -> list[Part]:
    """The root and every part that some design of it may hold, each once."""
    return list(breadth_first([root], inner_parts))


def inner_parts(part: Part) -> Sequence[Part]:
    """What it may hold directly."""
    if isinstance(part, Copies):
        return [part.target] if part.count else []
    if isinstance(part, Blueprint) and not (is_choice(part) and choice_of(part).most == 0):
        return part.parts
    return []


def choose(least: Number, most: Number, *options: Item | Pairs) -> Item:
    """From `least` to `most` new copies of the options, in any mix: `Model.optimize` decides.

    It stands in a list of items, and `choose(1, 1, ...)` wherever an item does. In a `wkn`, give
    one mapping from the options to their weights.
    """
    uses = Uses()
    counts = [uses.number(least), uses.number(most)]
    if len(options) == 1 and isinstance(options[0], Mapping):
        return uses.call("choose", [*counts, *uses.pairs(options[0], uses.item)])
    return uses.call("choose", [*counts, *map(uses.item, options)])


def _read(call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    least, most = _counts(call, reader)
    given = call.arguments[2:]
    if not given:
        raise Fault("choose needs at least one option", call.at, _USAGE)
    weights = _weights(given, reader)
    written = [each.left if isinstance(each, nodes.Pair) else each for each in given]
    options = yield reader.parts(written, "an option")
    for option, how in zip(options, written, strict=True):
        if is_shared(option):
            message = f"{label(option)} is shared, so there is only one and it cannot be an option"
            hint = "a choice makes new copies; if there can be several, leave out 'shared'"
            raise Fault(message, nodes.place(how), hint)
    texts = tuple(expression_text(reader.written_out(how)) for how in written)
    node = Choice(least=least, most=most, options=texts, weights=weights, at=call.at)
    multistate = is_multistate(options[0])
    copies = [Copies(1, target_of(option)) for option in options]
    choice = reader.blueprint(node, copies, written, multistate)
    if (least, most) != (1, 1) or weights:
        return choice
    # Exactly one item, so it can stand wherever one does.
    return reader.blueprint(Series(at=call.at), [choice], [call], multistate)


def _counts(call: nodes.Call, reader: Reader) -> tuple[int, int]:
    written = call.arguments[:2]
    if len(written) < 2 or any(map(reader.is_item, written)):
        raise Fault("choose needs the least and the most copies first", call.at, _USAGE)
    least = reader.count(written[0], "the least number of copies")
    most = reader.count(written[1], "the most copies")
    at = nodes.place(written[1])
    if most < least:
        message = f"the most copies, {most:,}, are fewer than the least, {least:,}"
        raise Fault(message, at, reader.comma_hint(call.at, _USAGE))
    if most > limits.COMPONENTS:
        raise Fault(f"a choice is of at most {limits.COMPONENTS:,} copies, not {most:,}", at)
    return least, most


def _weights(options: Sequence[Argument], reader: Reader) -> tuple[Quantity, ...]:
    pairs = [option for option in options if isinstance(option, nodes.Pair)]
    for option in options if pairs else ():
        if not isinstance(option, nodes.Pair):
            message = "this option needs a weight, as the others have"
            raise Fault(message, nodes.place(option), "write 'option: weight'")
    return tuple(reader.quantity(pair.right, WEIGHT) for pair in pairs)


def _key_hint(call: nodes.Call, key: str) -> str:
    return _USAGE


WORDS = (Word("choose", _read, key_hint=_key_hint),)
