"""The conformance kit: laws that any theory obeys. In a plugin's pytest file:

class TestMine(relframe.testing.Conformance):
    theory = "mine"
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from types import MappingProxyType
from typing import Any, ClassVar
from unittest import SkipTest

import numpy as np

import relframe as rf
from relframe.arrays import Array
from relframe.theory.contract import Theory
from relframe.theory.registry import registry

__all__ = ["Conformance"]

_NAMES = "abcdef"
_TIMES = np.array([0, 1, 15, 40, 70, 100, 150, 250, 500, 5000.0])
_DATA = (
    "~ weibull(scale={x}, shape={k})",
    "~ exponential(mean={x})",
    "~ lognormal(ln({x}), 0.5)",
    "~ <{x} / 2, {x}, {x} * 2>",
    "~ weibull(scale=<{x} * 0.8, {x}, {x} * 1.3>, shape={k})",
    "works {p}",
    "fails 1 - {p}",
)


class _Case:
    """Six random components, a to f, and the systems that a law makes of them."""

    def __init__(self, kit: Conformance, name: str, seed: int, kinds: set[str]) -> None:
        self._kit, self._name, self._kinds = kit, name, sorted(kinds)
        self.random = draw = random.Random(seed)
        self.data = {
            item: draw.choice(_DATA[: 5 if item == "a" else None]).format(
                x=draw.randint(40, 200), k=draw.randint(8, 30) / 10, p=draw.randint(55, 99) / 100
            )
            for item in _NAMES
        }

    def structure(self, depth: int = 2) -> str:
        """A random structure with shared components, from the kinds that the theory takes."""
        if not depth or not self._kinds:
            return self.random.choice(_NAMES)
        kind = self.random.choice(self._kinds)
        parts = list(dict.fromkeys(self.structure(self.random.randrange(depth)) for _ in range(3)))
        k = self.random.randint(1, len(parts))
        if kind == "wkn":
            weighted = (f"{part}: {self.random.randint(1, 3)}" for part in parts)
            return f"wkn(need={k}, {', '.join(weighted)})"
        return f"{kind}({f'{k}, ' * (kind == 'kofn')}{', '.join(parts)})"

    def text(self, system: str, **data: str) -> str:
        lines = [f"component {name} {value}" for name, value in (self.data | data).items()]
        return "\n".join([*lines, f"system s = {system}"])

    def evaluate(self, system: str, **data: str) -> rf.Evaluation:
        return rf.loads(self.text(system, **data)).evaluate(self._name, options=self._kit.options)

    def curve(self, system: str, **data: str) -> Array:
        return self.evaluate(system, **data).reliability(_TIMES)

    def at_most(self, low: Any, high: Any, law: str, system: str, scale: float = 1) -> None:
        if not np.all(np.asarray(low) <= np.asarray(high) + self._kit.tolerance * scale):
            raise AssertionError(
                f"{self._name} breaks the law that {law}:\n  {low}\n  against\n  {high}\n"
                f"(curves are at the times {_TIMES.tolist()}) in the model\n{self.text(system)}"
            )

    def equal(self, one: Any, other: Any, law: str, system: str) -> None:
        self.at_most(one, other, law, system)
        self.at_most(other, one, law, system)

    def same(self, first: str, second: str, **data: str) -> None:
        self.equal(
            self.curve(first, **data), self.curve(second, **data), f"{first} equals {second}", first
        )

    def rising(self, *systems: str) -> None:
        curves = {system: self.curve(system) for system in systems}
        for low, high in pairwise(systems):
            self.at_most(curves[low], curves[high], f"{low} is at most {high}", low)


class Conformance:
    """Subclass it under a name that starts with `Test`, and set `theory` to an installed theory's
    name or to a Theory class. The components of its models are called a to f. A law that needs a
    structure in the theory's `unsupported` is skipped."""

    theory: ClassVar[str | type[Theory]]
    options: ClassVar[Mapping[str, Any]] = MappingProxyType({})
    tolerance: ClassVar[float] = 2e-6
    cases: ClassVar[int] = 4
    seed: ClassVar[int] = 0

    @contextmanager
    def _cases(self, *needed: str) -> Iterator[list[_Case]]:
        theory = registry().theory(self.theory) if isinstance(self.theory, str) else self.theory
        if declined := sorted(set(needed) & set(theory.unsupported)):
            raise SkipTest(f"{theory.name} does not support {', '.join(declined)}")
        borrowed = theory not in registry().theories.values()
        if borrowed:
            rf.register(theory)
        try:
            kinds = {"series", "parallel", "kofn", "wkn"} - set(theory.unsupported)
            yield [_Case(self, theory.name, self.seed * 1000 + i, kinds) for i in range(self.cases)]
        finally:
            if borrowed:
                rf.unregister(theory)

    def test_range(self) -> None:
        """Values lie in 0..1, which evaluation itself checks, and unreliability is the rest."""
        with self._cases() as cases:
            for case in cases:
                curve = case.evaluate(system := case.structure()).curve(_TIMES)
                case.equal(curve.reliability + curve.unreliability, 1, "R + Q is 1", system)

    def test_no_rise_over_time(self) -> None:
        with self._cases() as cases:
            for case in cases:
                for system in ("a", case.structure()):
                    curve = case.curve(system)
                    case.at_most(curve[1:], curve[:-1], "reliability never rises", system)

    def test_each_time_stands_alone(self) -> None:
        with self._cases() as cases:
            for case in cases:
                for system in ("a", case.structure()):
                    evaluation = case.evaluate(system)
                    singly = [evaluation.reliability(float(time)) for time in _TIMES[::-3]]
                    together = evaluation.reliability(_TIMES[::-1])[::3]
                    case.equal(
                        singly, together, "a time's value does not depend on the others", system
                    )

    def test_order_and_grouping_are_irrelevant(self) -> None:
        with self._cases("series", "parallel") as cases:
            for case in cases:
                x, y, z = (case.structure(1) for _ in range(3))
                for kind in ("series", "parallel"):
                    case.same(f"{kind}({x}, {y}, {z})", f"{kind}({z}, {kind}({y}, {x}))")

    def test_series_is_at_most_parallel(self) -> None:
        with self._cases("series", "parallel") as cases:
            for case in cases:
                x, y = case.structure(), case.structure()
                case.rising(f"series({x}, {y})", x, f"parallel({x}, {y})")
                case.rising("series(a, b)", "b", "parallel(a, b)")

    def test_a_name_twice_is_one_item(self) -> None:
        with self._cases("series", "parallel") as cases:
            for case in cases:
                case.same("series(a, a)", "a")
                case.same("parallel(a, series(a, b))", "a")
                case.same("parallel(series(a, b), series(a, c))", "series(a, parallel(b, c))")

    def test_copies_are_separate_components(self) -> None:
        with self._cases("parallel") as cases:
            for case in cases:
                twins = dict.fromkeys(("unit", "left", "right"), case.data["a"])
                case.same("parallel(2 * unit)", "parallel(left, right)", **twins)

    def test_certain_components(self) -> None:
        with self._cases("series", "parallel") as cases:
            for case in cases:
                x, certain = case.structure(), {"sound": "fails 0", "broken": "works 0"}
                case.equal(case.curve("sound", **certain), 1, "'fails 0' always works", "a")
                case.equal(case.curve("broken", **certain), 0, "'works 0' never works", "a")
                case.same(f"series({x}, sound)", x, **certain)
                case.same(f"parallel({x}, broken)", x, **certain)

    def test_a_better_component_never_hurts(self) -> None:
        with self._cases() as cases:
            for case in cases:
                for system in ("a", case.structure()):
                    worse, better = (
                        case.curve(system, a=f"~ exponential(mean={m})") for m in (50, 150)
                    )
                    case.at_most(worse, better, "a longer life of a never hurts", system)

    def test_kofn(self) -> None:
        with self._cases("kofn", "series", "parallel") as cases:
            for case in cases:
                case.same("kofn(1, a, b, c)", "parallel(a, b, c)")
                case.same("kofn(3, a, b, c)", "series(a, b, c)")
                case.same("kofn(2, c, a, b)", "parallel(series(a, b), series(a, c), series(b, c))")
                case.rising(*(f"kofn({k}, a, b, c, d, e)" for k in (4, 3, 2)))

    def test_wkn(self) -> None:
        with self._cases("wkn", "series", "parallel") as cases:
            for case in cases:
                case.same("wkn(need=0.8, a: 0.1, b: 0.7)", "series(a, b)")
                case.same("wkn(need=3, a: 2, b: 1, c: 1)", "series(a, parallel(b, c))")
                case.same(
                    "wkn(need=5, a: 3, b: 2, c: 2, d: 1)", "wkn(fail=4, d: 1, c: 2, b: 2, a: 3)"
                )
                case.equal(case.curve("wkn(need=0, a: 1)"), 1, "a need of 0 is always met", "a")

    def test_a_network_is_its_paths(self) -> None:
        with self._cases("network", "series", "parallel") as cases:
            for case in cases:
                bridge = "network(s, t, s -- x: a, s -- y: b, x {} y: c, x -- t: d, y -- t: e)"
                paths = "series(a, d), series(b, e), series(a, c, e)"
                case.same(bridge.format("->"), f"parallel({paths})")
                case.same(bridge.format("--"), f"parallel({paths}, series(b, c, d))")

    def test_standby(self) -> None:
        with self._cases("standby", "series", "parallel") as cases:
            for case in cases:
                case.same("standby(a, b, decay=1)", "parallel(a, b)")
                case.same("cold(a, b, switch(c))", "series(cold(a, b), c)")
                case.rising("a", "standby(a, b, decay=1)", "standby(a, b, decay=0.3)", "cold(a, b)")
                case.rising("cold(a, b, switch(0.9))", "cold(a, b)")

    def test_mttf_is_the_area(self) -> None:
        with self._cases() as cases:
            for case in cases:
                case.data = {
                    name: f"~ linear({10 * i}, {100 + 30 * i})" for i, name in enumerate(_NAMES)
                }
                evaluation = case.evaluate(system := case.structure())
                curve = evaluation.reliability(np.linspace(0, 250, 2001))
                if curve[-1] == 0:  # a falling curve's area lies between its two Riemann sums
                    mttf = evaluation.mttf()
                    case.at_most(curve[1:].sum() / 8, mttf, "the MTTF is the area", system, 250)
                    case.at_most(mttf, curve[:-1].sum() / 8, "the MTTF is the area", system, 250)

    def test_life_is_the_first_crossing(self) -> None:
        with self._cases() as cases:
            for case in cases:
                evaluation = case.evaluate("a")
                if 0 < (life := evaluation.life(0.4)) < np.inf:
                    before, after = evaluation.reliability([life * (1 - 1e-4), life * (1 + 1e-4)])
                    case.at_most([after, 0.4], [0.4, before], "a life is a crossing", "a")
                else:
                    start, end = evaluation.reliability([0, 1e250])
                    low, high = (0.4, end) if life else (start, 0.4)
                    case.at_most(low, high, "a life is a crossing", "a")

    def test_importance_is_forcing(self) -> None:
        with self._cases() as cases:
            for case in cases:
                for item in case.evaluate(system := case.structure()).importance(70):
                    works, fails = (
                        case.evaluate(system, **{item.name: data}).reliability(70)
                        for data in ("fails 0", "works 0")
                    )
                    law = f"the importance of {item.name} comes from forcing it"
                    case.equal(
                        [item.works, item.fails, item.birnbaum],
                        [works, fails, works - fails],
                        law,
                        system,
                    )
