"""Which units of spare gates wait, how fast they age meanwhile, and what they may share."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence

from relframe.errors import some_of
from relframe.importers.galileo.elements import Element
from relframe.importers.galileo.tree import Tree
from relframe.numerics.graphs import breadth_first, neighbours_of


def pools_of(gates: Iterable[Element]) -> dict[Element, list[Element]]:
    """Each unit that several of these spare gates can claim, and those gates."""
    claimants: dict[Element, list[Element]] = {}
    for gate in gates:
        for unit in gate.children[1:]:
            claimants.setdefault(unit, []).append(gate)
    return {unit: gates for unit, gates in claimants.items() if len(gates) > 1}


class Spares:
    """Sets `shared` and `decay` on the tree's elements, and adds to its refusals.

    Storm wakes a unit as a whole: its *module*, which is all that is joined to it by gates other
    than spare gates, upwards too. `used` are the elements that bear on the top event.
    """

    def __init__(self, tree: Tree, top: Element, used: Collection[Element]) -> None:
        self._tree, self._used = tree, used
        self._gates = [e for e in tree.elements.values() if e.kind == "spare" and e.children]
        self.notes: list[str] = []
        if not self._gates:
            return
        joints = [(e, child) for e in tree.rising if e.kind != "spare" for child in e.children]
        self._joined = neighbours_of([*joints, *((child, e) for e, child in joints)])
        self._pass_over_what_is_taken()
        self._running = self._module([top])
        spares = dict.fromkeys(unit for gate in self._gates for unit in gate.children[1:])
        self._waiting = dict.fromkeys(unit for unit in spares if unit not in self._running)
        self._share_what_runs(unit for unit in spares if unit in self._running)
        self._inside = self._waiting_units_of_elements()
        self._refuse_triggers()
        self._refuse_rivals_outside()
        self._set_decays()

    def _module(self, starts: Iterable[Element]) -> Collection[Element]:
        return breadth_first(starts, lambda e: () if e.kind == "spare" else self._joined[e])

    def _refuse(self, element: Element, message: str, topic: str, hint: str = "") -> None:
        self._tree.refusals.append(element.word.fault(message, hint, topic))

    def _pass_over_what_is_taken(self) -> None:
        """A gate keeps its first unit for as long as that works, so it is nobody's spare."""
        holders = {gate.children[0]: gate for gate in self._gates}
        for gate in self._gates:
            first, *spares = gate.children
            gate.children = [first, *dict.fromkeys(u for u in spares if u not in holders)]
            gate.remarks += [
                f"{unit.name} is never free as a spare: {holders[unit].name} starts with it"
                for unit in spares
                if unit in holders
            ]

    def _share_what_runs(self, units: Iterable[Element]) -> None:
        names = []
        for unit in units:
            unit.shared = True
            if unit in self._used:
                names.append(unit.name)
        if names:
            self.notes.append(
                "A spare that is also used outside spare gates, wholly or in part, runs from the "
                f"start, whatever its dorm: {some_of(names)}."
            )

    def _waiting_units_of_elements(self) -> dict[Element, Element]:
        """A waiting unit for each element that is in one. What is in another unit too is shared."""
        firsts = (gate.children[0] for gate in self._gates)
        units = {unit: [unit] for unit in (*firsts, *self._waiting)}
        inside = {unit: unit for unit in self._waiting}
        for element in reversed(self._tree.rising):
            if element in inside:
                self._check_waiting(element, inside[element], units[element])
            if element in units and element.kind != "spare":
                for child in element.children:  # two units are enough to tell
                    units[child] = list(dict.fromkeys([*units.get(child, ()), *units[element]]))[:2]
                    if element in inside:
                        inside.setdefault(child, inside[element])
        return inside

    def _check_waiting(self, element: Element, unit: Element, units: Sequence[Element]) -> None:
        if element.kind == "spare":
            where = "is itself a spare" if element is unit else f"is inside the spare '{unit.name}'"
            message = f"the spare gate '{element.name}' cannot be imported: it {where}, and waits"
            hint = "Storm and a model slow such a gate's own spares differently"
            self._refuse(element, message, "nested", hint)
        elif len(units) > 1:
            element.shared = True
            if element.kind == "event" and element.failure.dormancy != 1:
                first, second = sorted(units, key=lambda each: each.word.start)
                message = (
                    f"'{element.name}' cannot be imported: it is in the two spares "
                    f"'{first.name}' and '{second.name}', which overlap, and its dorm is not 1"
                )
                hint = "give it dorm=1 if it always runs, or give each spare an event of its own"
                self._refuse(element, message, "overlap", hint)

    def _refuse_triggers(self) -> None:
        asleep = self._module(self._waiting)
        for fdep in dict.fromkeys(d for e in self._tree.elements.values() for d in e.dependencies):
            if fdep.trigger in asleep and fdep.trigger.kind != "spare":
                module = self._module([fdep.trigger])
                unit = next(element for element in module if element in self._waiting)
                where = (
                    "is a spare" if unit is fdep.trigger else f"is part of the spare '{unit.name}'"
                )
                message = (
                    f"the fdep '{fdep.word.text}' cannot be imported: its trigger "
                    f"'{fdep.trigger.name}' {where}, which waits"
                )
                self._tree.refusals.append(fdep.word.fault(message, topic="trigger"))

    def _refuse_rivals_outside(self) -> None:
        """In a model only the groups of the system compete."""
        for unit, gates in pools_of(self._gates).items():
            inner = next((gate for gate in gates if gate in self._used), None)
            for gate in gates:
                if inner and gate not in self._used:
                    message = (
                        f"the spare gate '{gate.name}' cannot be imported: it is outside the top "
                        f"event, but competes with '{inner.name}' for '{unit.name}'"
                    )
                    self._refuse(gate, message, "rival")

    def _set_decays(self) -> None:
        """Gates that pool spares need one decay. If their events differ, each has its own."""
        gates = [gate for gate in self._gates if gate in self._used]
        ageing: dict[Element, list[Element]] = {}
        for element, unit in self._inside.items():
            if element.failure.rate and not element.shared and element in self._used:
                ageing.setdefault(unit, []).append(element)
        for cluster in _clusters(gates, pools_of(gates)):
            units = dict.fromkeys(unit for gate in cluster for unit in gate.children[1:])
            events = [event for unit in units for event in ageing.get(unit, ())]
            dormancies = {event.failure.dormancy for event in events}
            if len(dormancies) > 1:
                for event in events:
                    event.decay = event.failure.dormancy
            elif dormancies:
                for gate in cluster:
                    gate.decay = events[0].failure.dormancy
        self._note_what_other_tools_read_otherwise(ageing)

    def _note_what_other_tools_read_otherwise(
        self, ageing: Mapping[Element, Sequence[Element]]
    ) -> None:
        dormancies = {unit: {e.failure.dormancy for e in ageing[unit]} for unit in ageing}
        if misnamed := some_of(
            gate.name
            for gate, promised in self._tree.promised.items()
            if any(dormancies.get(unit, set()) - {promised} for unit in gate.children[1:])
        ):
            self.notes.append(
                "Only dorm says how a spare ages while it waits, and it is 1 if missing. So the "
                f"csp is not cold, or the hsp not hot, in {misnamed}."
            )
        failures = ((e.name, e.failure) for events in ageing.values() for e in events)
        if slowed := some_of(name for name, f in failures if f.phases > 1 and f.dormancy != 1):
            self.notes.append(f"dorm slows all the phases of {slowed}. Storm slows only the last.")


def _clusters(
    gates: Sequence[Element], pools: Mapping[Element, Sequence[Element]]
) -> list[Collection[Element]]:
    """The sets of gates that are joined by pools."""
    pairs = [(rivals[0], gate) for rivals in pools.values() for gate in rivals[1:]]
    joined = neighbours_of([*pairs, *((b, a) for a, b in pairs)])
    clusters: list[Collection[Element]] = []
    seen: set[Element] = set()
    for gate in gates:
        if gate not in seen:
            clusters.append(breadth_first([gate], joined.__getitem__))
            seen.update(clusters[-1])
    return clusters
