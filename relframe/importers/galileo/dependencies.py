"""Turns each fdep into plain gates: a dependent event occurs if it does, or its trigger does."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from attrs import evolve

from relframe.importers.galileo.elements import Dependency, Element, circles, inputs_of
from relframe.importers.galileo.spares import pools_of
from relframe.importers.galileo.tree import Tree
from relframe.numerics.graphs import breadth_first

_MOST_COPIED = 200_000  # gates' arguments, in writing out cycles
_THROUGH = "its trigger depends on its own events through the spare gate '{}'"


class Dependencies:
    """`top` is the top of a graph whose gates have all that makes them occur as children.

    An event with triggers becomes an `added` or gate; `fdeps` says for which fdep each child of
    such a gate is there.
    """

    def __init__(self, tree: Tree, top: Element) -> None:
        self._tree = tree
        self._ranks = {element: rank for rank, element in enumerate(tree.rising)}
        self._final: dict[Element, Element] = {}
        self._room = _MOST_COPIED
        pools = pools_of(element for element in tree.rising if element.kind == "spare")
        self._rivals = {gate for gates in pools.values() for gate in gates}
        self._unrolled: dict[Element, Dependency] = {}  # spare gates, and an fdep of their cycle
        self.fdeps: dict[tuple[Element, Element], Dependency] = {}
        for circle in circles([top], inputs_of):
            if len(circle) > 1:
                self._resolve_cycle(sorted(circle, key=self._ranks.__getitem__))
                continue
            (element,) = circle
            self._keep(element)
            if element.dependencies:
                self._final[element] = self._with_triggers(element, self._final)
        self.top = self._final[top]
        if self._unrolled:
            self._refuse_copied_spare_gates()

    def _refuse_copied_spare_gates(self) -> None:
        """Two rounds' copies of a spare gate would compete for its units."""
        used = breadth_first([self.top], lambda element: element.children)
        copies = Counter(element.name for element in used if element.kind == "spare")
        refused = {fdep: gate for gate, fdep in self._unrolled.items() if copies[gate.name] > 1}
        for fdep, gate in refused.items():
            self._refuse(fdep, _THROUGH.format(gate.name))

    def _refuse(self, fdep: Dependency, why: str) -> None:
        message = f"the fdep '{fdep.word.text}' cannot be imported: {why}"
        self._tree.refusals.append(fdep.word.fault(message))

    def _keep(self, element: Element) -> None:
        element.children = [self._final.get(child, child) for child in element.children]
        self._final[element] = element

    def _with_triggers(self, event: Element, versions: Mapping[Element, Element]) -> Element:
        """A trigger without a version is one that has not occurred yet."""
        fdeps = {versions[d.trigger]: d for d in event.dependencies if d.trigger in versions}
        if not fdeps:
            return event
        names = [dependency.trigger.name for dependency in fdeps.values()]
        name = f"{event.name}_or_{names[0] if len(names) == 1 else 'triggers'}"
        return self._either(name, [event], fdeps)

    def _either(
        self, name: str, own: Sequence[Element], fdeps: Mapping[Element, Dependency]
    ) -> Element:
        children = list(dict.fromkeys([*own, *fdeps]))
        gate = Element(name, "or", own[0].word, children, shared=own[0].shared, added=True)
        for trigger, dependency in fdeps.items():
            trigger.shared = True
            self.fdeps[gate, trigger] = dependency
        return gate

    def _resolve_cycle(self, circle: Sequence[Element]) -> None:
        members = set(circle)
        inner = [d for e in circle for d in e.dependencies if d.trigger in members]
        triggers = {dependency.trigger for dependency in inner}
        size = len(triggers) * sum(len(inputs_of(element)) for element in circle)
        spares = [element for element in circle if element.kind == "spare"]
        pooling = next((gate for gate in spares if gate in self._rivals), None)
        if all(element.kind in ("event", "or") for element in circle):
            self._join(circle, inner[0])
        elif pooling is None and size <= self._room:
            self._room -= size
            self._unrolled |= dict.fromkeys(spares, inner[0])
            self._unroll(circle, triggers)
        else:
            too_large = f"written out, its cycle is over the limit of {_MOST_COPIED:,} arguments"
            self._refuse(inner[0], _THROUGH.format(pooling.name) if pooling else too_large)
            for element in circle:
                self._keep(element)

    def _join(self, circle: Sequence[Element], cause: Dependency) -> None:
        """In a cycle of events and or gates, whatever fails one fails them all."""
        events = sorted((e for e in circle if e.kind == "event"), key=lambda e: e.word.start)
        outer = [self._final[c] for e in circle for c in e.children if c in self._final]
        fdeps = (d for event in events for d in event.dependencies if d.trigger in self._final)
        others = {0: "trigger", 1: events[-1].name}.get(len(events) - 1, "others")
        joint = self._either(
            f"{events[0].name}_or_{others}",
            [*events, *outer],
            {self._final[dependency.trigger]: dependency for dependency in fdeps},
        )
        joint.shared = True
        joint.remarks.append("a cycle of fdeps: each of these fails the events among them")
        for child in joint.children:
            self.fdeps.setdefault((joint, child), cause)
        for element in circle:
            if element.kind == "event":
                self._final[element] = joint
            else:
                self._keep(element)

    def _unroll(self, circle: Sequence[Element], triggers: set[Element]) -> None:
        """Failures spread in rounds. Each but the last sets off another trigger, or nothing more
        can happen. `circle` has each gate after its children."""
        inputs = {other for element in circle for other in inputs_of(element)}
        outer = {other: self._final[other] for other in inputs if other in self._final}
        fired: dict[Element, Element] = {}
        copies: dict[tuple[Element, ...], Element] = {}
        for round_ in range(len(triggers) + 1):
            versions, known = dict(outer), outer | fired
            for element in circle:
                if round_ == len(triggers) and element in triggers:
                    versions[element] = fired[element]
                    continue
                if element.kind == "event":
                    copy = self._with_triggers(element, known)
                else:
                    copy = evolve(element, children=[versions[c] for c in element.children])
                versions[element] = copies.setdefault((element, *copy.children), copy)
            fired = {trigger: versions[trigger] for trigger in triggers}
        self._final |= versions
