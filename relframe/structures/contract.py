"""The public contract for a structure that is defined by rewriting it in simpler ones."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, ClassVar

from attrs import frozen

from relframe.laws.base import Parameter
from relframe.structures.base import Structure
from relframe.structures.kofn import KofN
from relframe.structures.rewritten import Rewritten
from relframe.structures.series_parallel import Parallel, Series
from relframe.structures.weighted import constant


@frozen
class Count(Parameter):
    """A parameter of a structure that is a whole number, and never below 0."""


class StructureRule:
    """A new structure, written `name(parameters..., items...)`. A subclass sets `name` and
    defines `rewrite`.

    Each method takes the parameters last, in their declared order: an int for a `Count`, and an
    exact Fraction for a `Parameter`.
    """

    name: ClassVar[str]
    parameters: ClassVar[Sequence[Parameter]] = ()
    # Whether an item's place in the list matters. A diagram then numbers the places.
    ordered: ClassVar[bool] = True

    # The default signatures are open so that a subclass can name its parameters.
    def rewrite(self, *arguments: Any, **unused: Any) -> Piece:
        """(build, items, *parameters) -> the structure, made from the items with a `Rewriter`."""
        raise NotImplementedError("rewrite is not defined")

    def check(self, *arguments: Any, **unused: Any) -> str | None:
        """(number of items, *parameters) -> why these are not valid, or nothing if they are."""
        return None

    def caption(self, *arguments: Any, **unused: Any) -> str | None:
        """(number of items, *parameters) -> when the structure works, in a diagram's words."""
        return None


class Piece:
    """An item, or a structure that a `Rewriter` made. Used twice, it is one shared thing."""

    __slots__ = ()


class Rewriter:
    """Makes the structures of one rewriting. relframe hands one to `StructureRule.rewrite`."""

    def __init__(self, made: Rewritten, numbers: dict[Piece, int]) -> None:
        self._made, self._numbers = made, numbers

    def series(self, pieces: Iterable[Piece]) -> Piece:
        """Works while all the pieces work; without any, always."""
        items = tuple(dict.fromkeys(map(self._number, pieces)))
        return self._add(Series(items=items) if items else constant(works=True))

    def parallel(self, pieces: Iterable[Piece]) -> Piece:
        """Works while any piece works; without any, never."""
        items = tuple(dict.fromkeys(map(self._number, pieces)))
        return self._add(Parallel(items=items) if items else constant(works=False))

    def kofn(self, k: int, pieces: Iterable[Piece]) -> Piece:
        """Works while at least k of the pieces work. Raises ValueError if one is listed twice."""
        items = tuple(map(self._number, pieces))
        if not isinstance(k, Integral):
            raise TypeError(f"the k of kofn must be an int, not {k!r:.60}")
        if len(set(items)) < len(items):
            raise ValueError("a piece is listed twice in one kofn")
        if not 1 <= k <= len(items):
            return self._add(constant(works=k < 1))
        return self._add(KofN(k=int(k), items=items))

    def _add(self, node: Structure) -> Piece:
        piece = Piece()
        self._numbers[piece] = self._made.add(node)
        return piece

    def _number(self, piece: object) -> int:
        return _number_of(piece, self._numbers)


def apply_rule(rule: StructureRule, items: int, arguments: Sequence[Any]) -> Rewritten:
    """What a rule makes of so many items. Raises whatever the rule raises."""
    made, numbers = Rewritten(items), {Piece(): number for number in range(items)}
    whole = rule.rewrite(Rewriter(made, numbers), list(numbers), *arguments)
    return made.ending_in(_number_of(whole, numbers))


def _number_of(piece: object, numbers: dict[Piece, int]) -> int:
    if not isinstance(piece, Piece) or piece not in numbers:
        raise TypeError(f"expected an item or a piece of this rewriting, not {piece!r:.60}")
    return numbers[piece]
