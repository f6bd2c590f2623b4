"""A design as the text of a model: the old one, with copies in the place of its choices."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import count

from attrs import evolve

from relframe.analysis.design.problem import Problem
from relframe.analysis.design.settling import Entry, Origin, Settler
from relframe.analysis.design.space import WHOLE, Decisions
from relframe.model.arguments import argument_of
from relframe.model.declarations import Declarations
from relframe.model.substitution import spelt_out, substituted
from relframe.numerics.graphs import breadth_first
from relframe.structures.blueprints import Argument, Blueprint, Copies, Part
from relframe.structures.choice import is_weighted_choice, parts_below
from relframe.structures.component import Component
from relframe.structures.standby import Standby
from relframe.syntax import nodes
from relframe.syntax.names import option_key, theory_key
from relframe.syntax.printing import expression_text, statements_text
from relframe.walk import Walk, run


def design_text(problem: Problem, decisions: Decisions) -> str:
    """It has the request's theory, options and values, and the design as its only system."""
    declarations, settler = problem.loaded.declarations, Settler()
    root = settler.settled(problem.open.root, WHOLE, decisions)
    writer = _Writer(problem, settler.origins, root)
    (system,) = run(writer.items(root))
    assert isinstance(system, nodes.Name)
    statements: list[nodes.Statement] = [*_theory_line(problem)]
    for old in declarations.statements:
        if isinstance(old, nodes.Block):
            name = old.name.text
            if name == system.text:
                statements += writer.additions
            for block in writer.versions[name] if name in writer.open_names else [old]:
                statements.append(evolve(block, is_system=block.name.text == system.text))
        elif not isinstance(old, nodes.Theory):
            statements.append(_with_values(old, problem))
    if isinstance(root, Component):
        statements.append(nodes.Block(writer.fresh("design"), system, is_system=True))
    return statements_text(statements)


def _theory_line(problem: Problem) -> Iterator[nodes.Theory]:
    stated, request = problem.loaded.declarations.theory, problem.request
    if stated or request.theory or request.options:
        options = {k.text: v for k, v in (stated.options if stated else ())}
        options |= {option_key(key): str(value) for key, value in request.options.items()}
        own = tuple((nodes.Name(k), v) for k, v in options.items() if k in problem.settings)
        yield nodes.Theory(nodes.Name(theory_key(problem.theory.name)), own)


def _with_values(statement: nodes.Statement, problem: Problem) -> nodes.Statement:
    def changed(each: nodes.Statement) -> nodes.Statement:
        if isinstance(each, nodes.Let):
            return evolve(each, value=problem.overrides.get(each.name.text, each.value))
        return each

    if isinstance(statement, nodes.Under):
        return evolve(statement, body=tuple(map(changed, statement.body)))
    return changed(statement)


def _open_names(declarations: Declarations) -> set[str]:
    """The blocks and templates whose text has a choice, or names one that does."""
    users: dict[str, list[str]] = defaultdict(list)
    choosing = []
    for name, block in declarations.base.items():
        if isinstance(block, nodes.Block):
            for used in declarations.names_used(block):
                users[used].append(name)
            calls = (node for node in nodes.nodes_in(block.value) if isinstance(node, nodes.Call))
            choosing += [name] if any(call.word == "choose" for call in calls) else []
    return set(breadth_first(choosing, users.__getitem__))


class _Writer:
    """Each of the `open_names` gets `versions`: one for each way in which its copies chose, so
    none if it is unused. Templates in those are written out, and `additions` names what was one
    item or one unknown value by being an argument."""

    def __init__(self, problem: Problem, origins: dict[Blueprint, Origin], root: Part) -> None:
        declarations = problem.loaded.declarations
        self._origins, self._calls = origins, problem.open.calls
        self._taken = {*declarations.base, *declarations.commons}.union(
            *declarations.under.values()
        )
        self._numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(2))
        self.open_names = _open_names(declarations)
        self.versions: dict[str, list[nodes.Block]] = defaultdict(list)
        self.additions: list[nodes.Statement] = []
        self._written: dict[Part, list[nodes.Expr]] = {}
        self._lets: dict[Hashable, nodes.Name] = {}
        lists = [self._origin(part) for part in parts_below(root) if isinstance(part, Blueprint)]
        places = {(each.part, old, each.position) for old, entries in lists for each in entries}
        self._mentions = Counter(part for part, _, _ in places)

    def fresh(self, stem: str) -> nodes.Name:
        name = stem
        while name in self._taken:
            name = f"{stem}_{next(self._numbers[stem])}"
        self._taken.add(name)
        return nodes.Name(name)

    def items(self, part: Part) -> Walk[list[nodes.Expr]]:
        """What stands for it in a list."""
        if part not in self._written:
            if isinstance(part, Component):
                self._written[part] = [(yield self._component(part))]
            elif isinstance(part, Copies):
                self._written[part] = yield self._copies(part)
            else:
                self._written[part] = [(yield self._block(part))]
        return self._written[part]

    def _origin(self, part: Blueprint) -> Origin:
        entries = [Entry(inner, position) for position, inner in enumerate(part.parts)]
        return self._origins.get(part) or Origin(part, entries)

    def _component(self, component: Component) -> Walk[nodes.Expr]:
        if (call := self._calls.get(component)) is None:
            return nodes.Name(component.name)
        arguments = []
        for argument in call.arguments:
            arguments.append((yield self._value(argument)))
        made: nodes.Call = yield self._with_named(call, arguments)
        return made

    def _copies(self, copies: Copies) -> Walk[list[nodes.Expr]]:
        if not copies.count:
            return []
        (target,) = yield self.items(copies.target)
        one = target if self._is_new_anyway(copies.target) else nodes.Binary("*", 1, target)
        if self._mentions[copies] > 1:
            return [self._named(one) for _ in range(copies.count)]
        return [one if copies.count == 1 else nodes.Binary("*", copies.count, target)]

    def _is_new_anyway(self, target: Component | Blueprint) -> bool:
        """Whether it is a copy without `1 *`."""
        if isinstance(target, Component):
            return target in self._calls
        is_inline = not target.node.name and self._mentions[target] < 2
        return is_inline and all(
            isinstance(part, Copies) and self._mentions[part] == 1 for part in target.parts
        )

    def _block(self, part: Blueprint) -> Walk[nodes.Expr]:
        declared = part.node.name
        if declared and declared not in self.open_names:
            return nodes.Name(declared)
        body: nodes.Expr = yield self._structure(*self._origin(part))
        if not declared:
            return self._named(body) if self._mentions[part] > 1 else body
        name = self.fresh(declared) if self.versions[declared] else nodes.Name(declared)
        self.versions[declared].append(nodes.Block(name, body, False, shared=part.shared))
        return name

    def _named(self, item: nodes.Expr) -> nodes.Name:
        name = self.fresh("item")
        self.additions.append(nodes.Block(name, item, is_system=False))
        return name

    def _structure(self, old: Blueprint, entries: Sequence[Entry]) -> Walk[nodes.Expr]:
        lists: list[list[Argument]] = [[] for _ in old.parts]
        for entry in entries:
            items = yield self.items(entry.part)
            if is_weighted_choice(choice := old.parts[entry.position]):
                assert isinstance(choice, Blueprint)
                assert isinstance(choice.call, nodes.Call)
                option = choice.call.arguments[2 + entry.option]
                assert isinstance(option, nodes.Pair)
                weight = yield self._value(option.right)
                items = [nodes.Pair(item, weight) for item in items]
            lists[entry.position] += items
        if old.call is None or old.call is next(
            iter(old.written), None
        ):  # a name, or a lone choice
            return _only(lists[0])
        if isinstance(old.call, nodes.Network):
            pairs = zip(old.call.links, lists, strict=True)
            return evolve(old.call, links=tuple(evolve(k, item=_only(items)) for k, items in pairs))
        arguments = yield self._arguments(old, old.call, lists)
        made: nodes.Call = yield self._with_named(old.call, arguments)
        return made

    def _arguments(
        self, old: Blueprint, call: nodes.Call, lists: Sequence[Sequence[Argument]]
    ) -> Walk[list[Argument]]:
        """Those of the call, each item's `lists` entry in its place."""
        has_switch_item = isinstance(old.node, Standby) and old.node.has_switch_item
        waiting = list(zip(old.written, lists, strict=True))[::-1]
        arguments: list[Argument] = []
        for given in call.arguments:
            if isinstance(given, nodes.Structure) and given.word == "switch":
                inner = lists[-1] if has_switch_item else [(yield self._value(given.arguments[0]))]
                arguments.append(evolve(given, arguments=tuple(inner)))
            elif isinstance(given, nodes.Pair):
                weight = yield self._value(given.right)
                arguments += [nodes.Pair(_only([item]), weight) for item in waiting.pop()[1]]
            elif waiting and given is waiting[-1][0]:
                arguments += waiting.pop()[1]
            else:
                arguments.append((yield self._value(given)))
        return arguments

    def _with_named(self, call: nodes.Call, arguments: Sequence[Argument]) -> Walk[nodes.Call]:
        named = {}
        for key, value in call.named.items():
            named[key] = yield self._value(value)
        return type(call)(call.word, tuple(arguments), named)

    def _value(self, written: Argument) -> Walk[nodes.Expr]:
        """A law becomes a let, since to write it twice would make two unknowns of one."""
        assert not isinstance(written, nodes.Pair)
        whole = spelt_out(written, argument_of)
        if whole is not None and not any(isinstance(n, nodes.Call) for n in nodes.nodes_in(whole)):
            return whole
        given = {}
        for node in nodes.nodes_in(written):
            if isinstance(node, nodes.Name) and (argument := argument_of(node)) is not None:
                given[node.text] = yield self._value(argument)
        value = substituted(written, lambda name: given.get(name.text))
        if isinstance(value, nodes.Name):
            return value
        at = nodes.place(written)
        key = (at if at.source else written, expression_text(value))
        if key not in self._lets:
            self._lets[key] = self.fresh("value")
            self.additions.append(nodes.Let(self._lets[key], value))
        return self._lets[key]


def _only(items: Sequence[Argument]) -> nodes.Expr:
    (item,) = items
    assert not isinstance(item, nodes.Pair)
    return item
