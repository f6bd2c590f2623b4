"""The Python builders of common-cause groups, for `Model(systems, common={name: group})`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

from relframe.errors import RelframeError
from relframe.structures.expressions import (
    Item,
    Number,
    Pairs,
    Template,
    Uses,
    declaration_of,
    name_of,
)
from relframe.syntax import nodes

Split = Literal["hazard", "probability"]


def beta_factor(*members_and_beta: Item | Template | Number, split: Split = "hazard") -> Item:
    """A common-cause group in which the share β of a member's failures fails all the members.

    Give the components, whose copies are members too, and then β: `beta_factor(a, b, 0.1)`.
    `split` says whether it is a lifetime's hazard that is shared out, or its distribution.
    """
    uses = Uses()
    *members, beta = members_and_beta or [None]
    if beta is None or isinstance(beta, Item | Template):
        raise RelframeError("beta_factor needs its factor after the members: (a, b, 0.1)")
    return _group("beta_factor", uses, members, [uses.number(beta)], split)


def mgl(*members_and_factors: Item | Template | Pairs, split: Split = "hazard") -> Item:
    """A common-cause group in the multiple Greek letter model: `mgl(a, b, c, {2: 0.1, 3: 0.3})`.

    Level k has the share of the failures of k - 1 members or more that take k or more. The rest is
    as for `beta_factor`.
    """
    return _by_level("mgl", members_and_factors, split)


def alpha_factor(*members_and_factors: Item | Template | Pairs, split: Split = "hazard") -> Item:
    """A common-cause group in the alpha-factor model: `alpha_factor(a, b, {1: 0.95, 2: 0.05})`.

    Level k has the share of failure events that take just k members. The rest is as for
    `beta_factor`.
    """
    return _by_level("alpha_factor", members_and_factors, split)


def phi_factor(*members_and_factors: Item | Template | Pairs, split: Split = "hazard") -> Item:
    """A common-cause group in Open-PSA's phi-factor model: `phi_factor(a, b, {1: 0.9, 2: 0.1})`.

    Level k has the share that each set of k members has. The rest is as for `beta_factor`.
    """
    return _by_level("phi_factor", members_and_factors, split)


def _by_level(word: str, arguments: Sequence[Any], split: Split) -> Item:
    uses = Uses()
    *members, factors = arguments or [None]
    if factors is None or isinstance(factors, Item | Template):
        raise RelframeError(f"{word} needs its factors after the members, as {{level: factor}}")
    return _group(word, uses, members, uses.pairs(factors, uses.number), split)


def _group(
    word: str,
    uses: Uses,
    members: Sequence[Any],
    factors: Sequence[nodes.Expr | nodes.Pair],
    split: Split,
) -> Item:
    names = [_member(member, uses) for member in members]
    named = {} if split == "hazard" else {"split": name_of(split)}
    return uses.call(word, [*names, *factors], named)


def _member(member: Any, uses: Uses) -> nodes.Expr:
    declaration = declaration_of(member)
    if isinstance(member, Template) and isinstance(declaration, nodes.Component):
        uses.append(member)
        return declaration.names[0]
    return uses.item(member)
