"""CCF groups: the data that their members have, and their `common` statements."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from relframe.errors import choices
from relframe.importers.open_psa.catalogue import Catalogue, Definition
from relframe.importers.open_psa.elements import Element
from relframe.importers.open_psa.expressions import Expressions
from relframe.importers.open_psa.terms import Term, combine, combine_all, constant
from relframe.numerics import exact
from relframe.syntax import nodes
from relframe.walk import run

_MODELS = {
    "beta-factor": "beta_factor",
    "MGL": "mgl",
    "alpha-factor": "alpha_factor",
    "phi-factor": "phi_factor",
}
_ROUNDING = 1e-4  # a model takes factors whose sum is this near to 1
_PARTS = ("members", "distribution", "factors", "factor")


class Group(NamedTuple):
    distribution: Element
    data: Term
    statement: nodes.Common


def read_group(group: Definition, catalogue: Catalogue, expressions: Expressions) -> Group:
    element, members = group.element, catalogue.members[group]
    model = element.attribute("model")
    if model not in _MODELS:
        hint = choices(model, _MODELS, "models")
        raise element.fault(f"there is no CCF model '{model}'", hint)
    if len(members) < 2:
        raise element.fault(f"the CCF group '{group.path[-1]}' needs at least two members")
    distribution, factors = _parts(group)
    data = run(expressions.term(distribution, group))
    if data.upkeep:
        raise distribution.outside(
            "the format shares out a CCF group's unavailability, and a model its rate of failure"
        )
    levels = _levels(model, factors, len(members))
    shares = {}
    for level, factor in zip(levels, factors, strict=True):
        # `under` can redefine a let, but not a `common` statement.
        role = "beta" if model == "beta-factor" else str(level)
        shares[level] = expressions.named_if_random(_share(factor, group, expressions), group, role)
    if model != "beta-factor":
        shares = _completed(model, shares, len(members), group, expressions)
    arguments: list[nodes.Expr | nodes.Pair] = [nodes.Name(member.name) for member in members]
    for level, share in shares.items():
        is_single = model == "beta-factor"
        arguments.append(share.expression if is_single else nodes.Pair(level, share.expression))
    named = {"split": nodes.Name("probability")} if data.kind == "law" else {}
    call = nodes.Call(_MODELS[model], tuple(arguments), named)
    return Group(distribution, data, nodes.Common(nodes.Name(group.name), call))


def _parts(group: Definition) -> tuple[Element, list[Element]]:
    """The expression of its distribution, and its factors."""
    distributions, factors = [], []
    for child in group.element.content():
        if child.tag not in _PARTS:
            raise child.outside("a CCF group holds members, a distribution and factors")
        if child.tag == "distribution":
            distributions += child.children
        elif child.tag != "members":
            factors += child.children if child.tag == "factors" else [child]
    if len(distributions) != 1 or not factors:
        message = f"the CCF group '{group.path[-1]}' needs one distribution, and its factors"
        raise group.element.fault(message)
    for factor in factors:
        if factor.tag != "factor" or len(factor.children) != 1:
            raise factor.fault("each factor of a CCF group is a <factor> with exactly one value")
    return distributions[0], factors


def _levels(model: str, factors: Sequence[Element], size: int) -> list[int]:
    """A factor without a level follows the one before it."""
    if model == "beta-factor" and len(factors) > 1:
        raise factors[1].fault("the beta-factor model has one factor")
    lowest = 2 if model in ("beta-factor", "MGL") else 1
    levels: dict[int, Element] = {}
    level = lowest - 1
    for factor in factors:
        level += 1
        if "level" in factor.attributes:
            level = factor.whole_number("level", size, f"the {size} members")
        if level in levels:
            raise factor.fault(f"the level {level} has a factor already")
        if not lowest <= level <= size:
            raise factor.fault(f"the levels here run from {lowest} to {size}, so {level} is none")
        levels[level] = factor
    for level, factor in levels.items():
        if level > lowest and level - 1 not in levels and model != "beta-factor":
            raise factor.fault(f"the level {level - 1} has no factor")
    return list(levels)


def _share(factor: Element, group: Definition, expressions: Expressions) -> Term:
    share = run(expressions.term(factor.children[0], group))
    if share.kind != "number":
        raise factor.outside("a factor cannot depend on the mission time")
    if not 0 <= share.value <= 1:
        raise factor.fault(f"a factor must be between 0 and 1, not {exact.show(share.value)}")
    return share


def _completed(
    model: str, shares: dict[int, Term], size: int, group: Definition, expressions: Expressions
) -> dict[int, Term]:
    """A factor for each level up to the group's size, as a model needs them."""
    name, highest = group.path[-1], max(shares)
    total = combine_all("+", list(shares.values()))
    if model != "MGL" and abs(float(total.value) - 1) > _ROUNDING:
        # Of the α only the ratios count, but the φ are shares as they stand.
        if model == "phi-factor" or total.value == 0:
            message = f"the factors of '{name}' must sum to 1, not {float(total.value):.12g}"
            raise group.element.fault(message)
        divisor = total if total.parameters else constant(float(total.value))
        shares = {level: combine("/", share, divisor) for level, share in shares.items()}
        note = (
            "Alpha factors that do not sum to 1 are divided by their sum, which changes no result."
        )
        expressions.say(group, f"its factors sum to {exact.show(total.value)}", note)
    if highest < size:
        note = "The levels of a CCF group that have no factor are given 0."
        expressions.say(group, f"has no factor above the level {highest}", note)
    padded = shares | {level: constant(0) for level in range(highest + 1, size + 1)}
    return dict(sorted(padded.items()))
