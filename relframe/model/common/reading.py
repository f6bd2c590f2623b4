"""Checks the `common` statements of a model, giving its groups."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress

from relframe import limits
from relframe.errors import choices
from relframe.laws.base import Parameter
from relframe.laws.imprecise import Quantity, any_imprecise, nominal
from relframe.model.common.factors import BETA, BY_LEVEL, MODELS, Levels, total
from relframe.model.common.groups import Group, beta_shares
from relframe.model.declarations import Declarations, Namespace, noun
from relframe.model.values import Reported, Values
from relframe.numerics import exact
from relframe.structures.blueprints import Argument
from relframe.syntax import nodes
from relframe.syntax.printing import name_text
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span

_BETA, _FACTOR = Parameter("a beta factor", 0, 1), Parameter("a factor", 0, 1)
_SUM_WITHIN = 1e-4  # published factors are rounded
_SPLITS = ("hazard", "probability")
_BETA_USAGE = "write beta_factor(pump_a, pump_b, 0.1)"


def read_groups(declarations: Declarations, values: Values) -> tuple[Group, ...]:
    """The sound groups. Faults are recorded with those of the values."""
    groups: list[Group] = []
    group_of: dict[str, Group] = {}
    for statement in declarations.commons.values():
        try:
            with suppress(Reported):
                group = _group(statement, values)
                for member, at in group.members.items():
                    if group_of.setdefault(member, group) is not group:
                        raise _in_two_groups(member, group_of[member], at)
                groups.append(group)
        except Fault as fault:
            values.faults.append(fault)
    return tuple(groups)


def factor_lets(
    declarations: Declarations, namespace: Namespace, components: Collection[str]
) -> list[str]:
    """The lets named by the groups that have a member among these components."""
    lets = []
    for group in declarations.commons.values():
        named = {name: type(namespace.get(name)) for name in declarations.names_used(group)}
        if any(kind is nodes.Component and name in components for name, kind in named.items()):
            lets += [name for name, kind in named.items() if kind is nodes.Let]
    return lets


def _in_two_groups(member: str, first: Group, at: Span) -> Fault:
    message = f"'{member}' is already in the group '{first.name}', and can be in only one"
    hint = (
        "if it has two ways to fail, make it a series of two components, and put one in each group"
    )
    return Fault(message, at, hint)


def _group(statement: nodes.Common, values: Values) -> Group:
    call = statement.value
    if not isinstance(call, nodes.Call):
        message = f"a common-cause group is one of {', '.join(MODELS)}"
        raise Fault(message, nodes.place(call), _BETA_USAGE)
    if call.word not in MODELS:
        hint = choices(call.word, MODELS, "models")
        raise Fault(f"'{call.word}' is not a model of common causes", call.at, hint)
    keys = ("split", "beta") if call.word == BETA else ("split",)
    for key in call.named:
        if key not in keys:
            hint = choices(key, keys, "named arguments")
            raise Fault(f"{call.word} has no argument '{key}'", call.key_at(key), hint)
    pairs = [a for a in call.arguments if isinstance(a, nodes.Pair)]
    listed = [a for a in call.arguments if not isinstance(a, nodes.Pair)]
    factors: Levels
    if call.word == BETA:
        if pairs:
            raise Fault("beta_factor takes one factor, with no level", pairs[0].at, _BETA_USAGE)
        written = call.named["beta"] if "beta" in call.named else _last_number(call, listed, values)
        members = _members(call, listed, values)
        factors = {2: values.quantity(written, _BETA)}
        shares = beta_shares(factors[2])
    else:
        members, factors = _members(call, listed, values), _levels(call, pairs, values)
        shares = BY_LEVEL[call.word].shares(factors)
    name = statement.name
    return Group(name.text, call.word, members, factors, shares, _splits_probability(call), name.at)


def _last_number(call: nodes.Call, listed: list[nodes.Expr], values: Values) -> nodes.Expr:
    """Takes it off the list."""
    last = listed[-1] if listed else None
    if isinstance(last, nodes.Name) and last.text not in values.namespace:
        raise values.unknown(last, object)
    if last is None or _names_item(last, values):
        raise Fault("beta_factor needs its factor, after the members", call.at, _BETA_USAGE)
    return listed.pop()


def _names_item(written: Argument, values: Values) -> bool:
    declaration = values.namespace.get(written.text) if isinstance(written, nodes.Name) else None
    return isinstance(declaration, nodes.Component | nodes.Block)


def _members(call: nodes.Call, listed: Sequence[nodes.Expr], values: Values) -> dict[str, Span]:
    if not listed:
        raise Fault(f"{call.word} needs its members first", call.at, _usage(call))
    members: dict[str, Span] = {}
    for written in listed:
        if not isinstance(written, nodes.Name):
            raise _not_a_name(call, written, values)
        declaration = values.namespace.get(written.text)
        if declaration is None:
            raise values.unknown(written, nodes.Component)
        if not isinstance(declaration, nodes.Component):
            hint = "name the component inside it; that one's copies are members too"
            message = f"'{written.text}' is a {noun(declaration)}, but a member is a component"
            is_block = isinstance(declaration, nodes.Block)
            raise Fault(message, written.at, hint if is_block else _usage(call))
        if declaration.form == "states":
            message = f"'{written.text}' is multi-state, but a member either works or has failed"
            raise Fault(message, written.at)
        if written.text in members:
            hint = "name it once; its copies are members too"
            raise Fault(f"'{written.text}' is named twice in this group", written.at, hint)
        members[written.text] = written.at
    return members


def _not_a_name(call: nodes.Call, written: nodes.Expr, values: Values) -> Fault:
    at, name = nodes.place(written), ""
    if isinstance(written, nodes.Binary) and _names_item(written.right, values):
        assert isinstance(written.right, nodes.Name)
        name = written.right.text
    elif isinstance(written, nodes.Call) and written.word in values.namespace:
        name = written.word
    if name:
        hint = f"write just {name_text(name)}; all its copies in the system are members"
    else:
        hint = values.comma_hint(at, _usage(call))
    return Fault("a member is the name of a component", at, hint)


def _usage(call: nodes.Call) -> str:
    if call.word == BETA:
        return _BETA_USAGE
    return f"write {call.word}(fan_a, fan_b, fan_c, {BY_LEVEL[call.word].example})"


def _levels(call: nodes.Call, pairs: Sequence[nodes.Pair], values: Values) -> Levels:
    model = BY_LEVEL[call.word]
    factors: dict[int, Quantity] = {}
    for pair in pairs:
        level, at = values.count(pair.left, "a level"), pair.at
        if level < model.first_level:
            message = f"the levels of {call.word} start at {model.first_level}, not {level}"
            raise Fault(message, at, _usage(call))
        if level > limits.LEVELS:
            hint = "beta_factor takes any number of members"
            raise Fault(f"a level is over the limit of {limits.LEVELS}", at, hint)
        if level in factors:
            raise Fault(f"level {level} is given twice", at)
        factors[level] = values.quantity(pair.right, _FACTOR)
    for level in range(model.first_level, max([2, *factors]) + 1):
        if level not in factors:
            hint = f"a level is a number of members that fail together; {_usage(call)}"
            raise Fault(f"{call.word} has no factor for level {level}", call.at, hint)
    if model.sums_to_one:
        _require_sum(call, factors)
    return dict(sorted(factors.items()))


def _require_sum(call: nodes.Call, factors: Levels) -> None:
    whole = nominal(total(factors.values()))
    if abs(exact.complement(whole)) > _SUM_WITHIN:
        which = "nominal values of the factors" if any_imprecise(factors.values()) else "factors"
        message = f"the {which} of {call.word} must sum to 1, not {exact.show(whole)}"
        raise Fault(message, call.at, "level 1, a member failing alone, takes what the rest leave")


def _splits_probability(call: nodes.Call) -> bool:
    written = call.named.get("split")
    if written is None:
        return False
    word = written.text.casefold() if isinstance(written, nodes.Name) else ""
    if word not in _SPLITS:
        hint = "it says what the factors share out: a lifetime's hazard, or its distribution"
        raise Fault("split is hazard or probability", call.key_at("split"), hint)
    return word == "probability"
