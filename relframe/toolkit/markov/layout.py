"""Where the things that a part of a system names in several places are kept."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import pairwise

from relframe.model.system import Node, Standby
from relframe.numerics.graphs import below, breadth_first


class Layout:
    """All numbers are indices of nodes, and `top` stands for the outputs together.

    Attributes:
        order: The nodes below the outputs, each after its items.
        pools: For the first spare of each pool, all its spares. The same groups, its `callers`,
            list them in the same order with nothing between.
        contests: The sets of groups that are tied by pools, each in the order that breaks ties.
        kept: For a node, the pools and the nodes of several uses that it is the nearest to enclose.
        names: The name of each of those.
    """

    def __init__(self, nodes: Sequence[Node], outputs: Sequence[int]) -> None:
        self._nodes, self.top = nodes, len(nodes)
        self.order = below(outputs, lambda index: nodes[index].items)
        self._users: dict[int, list[int]] = defaultdict(list)
        for user in self.order:
            for item in nodes[user].items:
                self._users[item].append(user)
        for output in outputs:
            self._users[output].append(self.top)
        groups = {i: node for i in self.order if type(node := nodes[i]) is Standby}
        callers: dict[int, list[int]] = defaultdict(list)
        for index in sorted(groups, key=lambda index: groups[index].rank):
            for spare in groups[index].spares:
                if len(self._users[spare]) > 1 and not nodes[spare].shared:
                    callers[spare].append(index)
        self.callers = {spare: found for spare, found in callers.items() if len(found) > 1}
        self.pools = self._pools(groups)
        self.contests = self._contests(groups)
        self.kept: dict[int, list[int]] = defaultdict(list)
        self.names: dict[int, int] = {}
        if any(len(users) > 1 for users in self._users.values()):
            self._name(self._enclosing(self._homes_of_spares()))

    def _pools(self, groups: Mapping[int, Standby]) -> dict[int, list[int]]:
        following: dict[tuple[int, int], int] = defaultdict(int)
        for group in groups.values() if self.callers else ():
            for pair in pairwise(group.spares):
                following[pair] += 1
        after = {
            spare: then
            for (spare, then), count in following.items()
            if count == len(self.callers.get(spare, ())) == len(self.callers.get(then, ()))
        }
        pools = {}
        for first in sorted(self.callers.keys() - after.values()):
            pools[first] = spares = [first]
            while spares[-1] in after:
                spares.append(after[spares[-1]])
        return pools

    def _contests(self, groups: Mapping[int, Standby]) -> list[list[int]]:
        links: dict[int, set[int]] = defaultdict(set)
        for first in self.pools:
            for one, other in pairwise(self.callers[first]):
                links[one].add(other)
                links[other].add(one)
        contests, seen = [], set[int]()
        for group in sorted(links):
            if group not in seen:
                found = breadth_first([group], links.__getitem__)
                contests.append(sorted(found, key=lambda index: groups[index].rank))
                seen.update(found)
        return contests

    def _homes_of_spares(self) -> dict[int, int]:
        """All the pools of a contest are kept together, so that one scope breaks its ties."""
        if not self.pools:
            return {}
        tree, homes = self._enclosing({}), {}
        for contest in self.contests:
            homes.update(dict.fromkeys(contest, _around(tree, contest)))
        return {spare: homes[groups[0]] for spare, groups in self.callers.items()}

    def _enclosing(self, given: Mapping[int, int]) -> dict[int, int]:
        """For each node, the nearest other through which every way to it leads."""
        tree: dict[int, int] = {}
        for index in reversed(self.order):
            tree[index] = given[index] if index in given else _around(tree, self._users[index])
        return tree

    def _name(self, tree: Mapping[int, int]) -> None:
        for index in self.order:
            if index in self.pools or (len(self._users[index]) > 1 and index not in self.callers):
                self.kept[tree[index]].append(index)
        taken: dict[int, int] = defaultdict(int)  # by the scopes within each node
        for index in [*self.order, self.top]:
            for kept in self.kept.get(index, ()):
                self.names[kept] = 1 << 2 * taken[index]
                taken[index] += 1
            if index != self.top:
                taken[tree[index]] = max(taken[tree[index]], taken[index])


def _around(tree: Mapping[int, int], nodes: Sequence[int]) -> int:
    """The nearest node that is or encloses each of these. What encloses a node comes after it."""

    def meeting(one: int, other: int) -> int:
        while one != other:
            one, other = (tree[one], other) if one < other else (one, tree[other])
        return one

    return reduce(meeting, nodes)
