"""Rewrites a system so that its inputs are independent, whatever its standby groups share."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from attrs import evolve

from relframe.plugin import Component, Node, Not, Parallel, Series, Standby, System
from relframe.toolkit import Case, separated
from relframe_probability.chains import Chains, Joint, Pattern
from relframe_probability.knots import Knot, knots, stand_in, within
from relframe_probability.standby.distribution import Survival

_FEW_OUTPUTS = 4  # with more, a chain of the whole part is tried first, as it counts like ones
_MOST_OUTPUTS = 12


class Methods:
    """The methods for dependent parts, which all the variants of a system share."""

    def __init__(self, chains: Chains, simulate: Callable[..., Survival]) -> None:
        self.chains, self.simulate = chains, simulate
        # What is simulated in the system itself is so in every variant. Their differences then
        # come from the same random numbers, and no chain is given up a second time.
        self.simulated: set[str] = set()


class Untied:
    """`system` has the same life as the one given. Each of its standby groups is plain, or stands
    in for one of the `curves`. `simulated` names the components of the parts that are so.

    `exact` gives a part's curve by some exact method other than a chain, if there is one.
    """

    def __init__(
        self,
        system: System,
        case: Case,
        methods: Methods,
        exact: Callable[[System], Survival | None],
    ) -> None:
        self._given, self._case, self._methods, self._exact = system, case, methods, exact
        self.system = system
        self.curves: dict[int, Survival] = {}
        self.simulated: set[str] = set()
        if not system.clocks.kinds:
            return
        self._tied = separated(system.with_nodes(list(map(_tagged, system.nodes, _tags(system)))))
        self._single: dict[int, Survival] = {}
        self._joint: dict[int, tuple[Joint, Sequence[int]]] = {}
        self._hidden: set[int] = set()
        self._sampled: set[int] = set()
        for part in self._tied.clocks.parts:
            self._solve(part)
        self._around = self._around_sampled()
        self._nodes: list[Node] = []
        self._rewrite()
        self.system = system.with_nodes(self._nodes)

    def places(self) -> dict[int, int]:
        """The index in `system` of each node of the given system that is still there."""
        if self.system is self._given:
            return {index: index for index in range(len(self.system.nodes))}
        place = {node.name: index for index, node in enumerate(self.system.nodes)}
        return {
            old: place[tag] for old, tag in enumerate(_tags(self._given)) if tag and tag in place
        }

    def _solve(self, part: int) -> None:
        """Only the knots leave the structure function, unless the whole part is the easier."""
        tied = self._tied
        inside = within(tied, [part])
        whole = Knot(inside, (part,))
        apart = knots(tied, inside & tied.clocks.kinds.keys(), part)
        widest = max(len(knot.outputs) for knot in apart)
        if apart != [whole]:
            if widest > _FEW_OUTPUTS and self._by_chains([whole]):
                return
            shared = [knot for knot in apart if len(knot.outputs) > 1]
            if widest <= _MOST_OUTPUTS and self._by_chains(shared):
                for knot in apart:
                    if len(knot.outputs) == 1:
                        self._alone(knot)
                return
        self._alone(whole, by_chain=widest <= _FEW_OUTPUTS)

    def _by_chains(self, some: Sequence[Knot]) -> bool:
        """Solves all of them, or none."""
        joints = []
        for knot in some:
            if not self._methods.simulated.isdisjoint(self._names(knot)):
                return False
            if not (joint := self._methods.chains.joint(self._tied, knot.outputs, self._case)):
                return False
            joints.append(joint)
        for knot, joint in zip(some, joints, strict=True):
            self._hidden |= knot.nodes
            if len(knot.outputs) == 1:
                self._single[knot.outputs[0]] = joint.steps[()]
            else:
                self._joint[knot.outputs[0]] = joint, knot.outputs
        return True

    def _alone(self, knot: Knot, by_chain: bool = True) -> None:
        """Solves a knot with one output, by the first method that takes it."""
        if by_chain and self._by_chains([knot]):
            return
        methods, (root,) = self._methods, knot.outputs
        part, names = self._tied.part(root), self._names(knot)
        curve = self._exact(part) if methods.simulated.isdisjoint(names) else None
        if curve is None:
            curve = methods.simulate(part, self._case)
            self._sampled.add(root)
            self.simulated.update(names)
        self._single[root] = curve
        self._hidden |= knot.nodes

    def _names(self, knot: Knot) -> list[str]:
        nodes = (self._tied.nodes[index] for index in knot.nodes)
        return [node.name for node in nodes if isinstance(node, Component)]

    def _around_sampled(self) -> dict[int, Survival]:
        """A sampled curve cannot be integrated, so a plain group around one is simulated too."""
        tied = self._tied
        holders = set(self._sampled)
        for index, node in enumerate(tied.nodes if holders else ()):
            if not holders.isdisjoint(node.items):
                holders.add(index)
        curves: dict[int, Survival] = {}
        covered = set[int]()
        for index in sorted(holders - self._hidden, reverse=True):
            node = tied.nodes[index]
            if isinstance(node, Standby) and index not in covered and holders & set(node.units):
                inside, alone = tied.units_alone(index)
                curves[index] = self._methods.simulate(alone, self._case)
                covered.update(inside)
        self._hidden |= covered
        self._single = {i: curve for i, curve in self._single.items() if i not in covered}
        self._joint = {i: joint for i, joint in self._joint.items() if i not in covered}
        return curves

    def _rewrite(self) -> None:
        place: dict[int, int] = {}
        for index, node in enumerate(self._tied.nodes):
            if index in self._single:
                place[index] = self._add(stand_in(node), self._single[index])
            elif index in self._joint:
                joint, outputs = self._joint[index]
                place.update(zip(outputs, self._decided(joint, node), strict=True))
            elif index in self._around:
                assert isinstance(node, Standby)
                switch = [] if node.switch is None else [place[node.switch]]
                place[index] = self._add(stand_in(node, switch), self._around[index])
            elif index not in self._hidden:
                if not isinstance(node, Component):
                    node = evolve(node, items=tuple([place[item] for item in node.items]))
                place[index] = self._add(node)

    def _decided(self, joint: Joint, near: Node) -> list[int]:
        """A node for each output, as a function of the joint's steps."""
        step_node = evolve(stand_in(near), name="")
        reached: dict[Pattern, tuple[int, ...]] = {(): ()}
        ways: list[list[int]] = [[] for _ in range(joint.chain.patterns.shape[1])]
        for start, curve in joint.steps.items():
            step = self._add(step_node, curve)
            up = self._add(Series(items=(*reached[start], step)))
            reached[*start, True] = (up,)
            ways[len(start)].append(up)
            if (*start, False) in joint.steps:
                failed = self._add(Not(items=(step,)))
                reached[*start, False] = (self._add(Series(items=(*reached[start], failed))),)
        return [self._add(Parallel(items=tuple(items))) for items in ways]

    def _add(self, node: Node, curve: Survival | None = None) -> int:
        self._nodes.append(node)
        if curve is not None:
            self.curves[len(self._nodes) - 1] = curve
        return len(self._nodes) - 1


def _tags(system: System) -> list[str]:
    """A name for each node, by which it is known again after rewriting. No model has these."""
    return [
        node.name if isinstance(node, Component) else f"\0{index}"
        for index, node in enumerate(system.nodes)
    ]


def _tagged(node: Node, tag: str) -> Node:
    return node if isinstance(node, Component) else evolve(node, name=tag)
