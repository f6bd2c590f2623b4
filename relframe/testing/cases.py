"""What the laws of the conformance kit are tried on."""

from __future__ import annotations

import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from types import MappingProxyType
from typing import Any, ClassVar
from unittest import SkipTest

import numpy as np

import relframe as rf
from relframe.arrays import Array
from relframe.theory.contract import Theory
from relframe.theory.registry import registry

NAMES = "abcdef"
TIMES = np.array([0, 1, 15, 40, 70, 100, 150, 250, 500, 5000.0])
_LIFETIMES = (
    "~ weibull(scale={x}, shape={k})",
    "~ exponential(mean={x})",
    "~ lognormal(ln({x}), 0.5)",
    "~ <{x} / 2, {x}, {x} * 2>",
    "~ weibull(scale=<{x} * 0.8, {x}, {x} * 1.3>, shape={k})",
)
_DATA = (*_LIFETIMES, "works {p}", "fails 1 - {p}")

# The two readings of a triangle differ by over 0.1, and 201 points draw either to within 1e-4.
_READING_SLACK = 1e-3


class Case:
    """Six random components, a to f, and the systems that a law makes of them."""

    def __init__(self, kit: Kit, name: str, seed: int, kinds: set[str]) -> None:
        self._kit, self._name, self._kinds = kit, name, sorted(kinds)
        self.random = draw = random.Random(seed)
        self.data = {
            item: draw.choice(_LIFETIMES if item == "a" else _DATA).format(
                x=draw.randint(40, 200), k=draw.randint(8, 30) / 10, p=draw.randint(55, 99) / 100
            )
            for item in NAMES
        }

    def structure(self, depth: int = 2) -> str:
        """A random structure with shared components, from the kinds that the theory takes."""
        if not depth or not self._kinds:
            return self.random.choice(NAMES)
        kind = self.random.choice(self._kinds)
        parts = list(dict.fromkeys(self.structure(self.random.randrange(depth)) for _ in range(3)))
        k = self.random.randint(1, len(parts))
        if kind == "wkn":
            weighted = (f"{part}: {self.random.randint(1, 3)}" for part in parts)
            return f"wkn(need={k}, {', '.join(weighted)})"
        arguments = [str(k), *parts] if kind == "kofn" else parts
        return f"{kind}({', '.join(arguments)})"

    def text(self, system: str, **data: str) -> str:
        lines = [f"component {name} {value}" for name, value in (self.data | data).items()]
        return "\n".join([*lines, f"system s = {system}"])

    def evaluate(self, system: str, **data: str) -> rf.Evaluation:
        return rf.loads(self.text(system, **data)).evaluate(self._name, options=self._kit.options)

    def repaired(self, system: str, times: Any = 0, /, **data: str) -> rf.Availability:
        model = rf.loads(self.text(system, **data))
        return model.availability(times, theory=self._name, options=self._kit.options)

    def long_run(self, system: str, **data: str) -> float:
        return self.repaired(system, **data).long_run.availability

    def curve(self, system: str, **data: str) -> Array:
        return self.evaluate(system, **data).reliability(TIMES)

    def at_most(self, low: Any, high: Any, law: str, system: str, scale: float = 1) -> None:
        if not np.all(np.asarray(low) <= np.asarray(high) + self._kit.tolerance * scale):
            raise self.breach(law, system, low, high)

    def breach(
        self, law: str, system: str, one: Any, other: Any, times: Array = TIMES
    ) -> AssertionError:
        return AssertionError(
            f"{self._name} breaks the law that {law}:\n  {one}\n  against\n  {other}\n"
            f"(curves are at the times {times.tolist()}) in the model\n{self.text(system)}"
        )

    def equal(self, one: Any, other: Any, law: str, system: str) -> None:
        self.at_most(one, other, law, system)
        self.at_most(other, one, law, system)

    def same(self, first: str, second: str, **data: str) -> None:
        self.equal(
            self.curve(first, **data), self.curve(second, **data), f"{first} equals {second}", first
        )

    def reads_as(
        self, distribution: Callable[..., Array], corners: Sequence[int], times: Array, curve: Array
    ) -> bool:
        """Whether the curve is this distribution's, or what the theory makes of that: it may do
        something to every lifetime alike, such as shorten it."""
        slack = self._kit.tolerance + _READING_SLACK
        if np.allclose(curve, 1 - distribution(times, *corners), rtol=0, atol=slack):
            return True
        knots = np.union1d(np.linspace(corners[0], corners[-1], 201).round(6), corners)
        points = zip(knots, distribution(knots, *corners), strict=True)
        drawn = f"~ empirical({', '.join(f'{x:.6f}: {p:.9f}' for x, p in points)})"
        with suppress(rf.RelframeError):  # it need not take an empirical law
            own = self.evaluate("a", a=drawn).reliability(times)
            return np.allclose(curve, own, rtol=0, atol=slack)
        return False

    def rising(self, *systems: str) -> None:
        curves = {system: self.curve(system) for system in systems}
        for low, high in pairwise(systems):
            self.at_most(curves[low], curves[high], f"{low} is at most {high}", low)


class Kit:
    """The settings that a subclass of `Conformance` gives, and the cases that follow."""

    theory: ClassVar[str | type[Theory]]
    options: ClassVar[Mapping[str, Any]] = MappingProxyType({})
    tolerance: ClassVar[float] = 2e-6
    cases: ClassVar[int] = 4
    seed: ClassVar[int] = 0

    def _theory_class(self) -> type[Theory]:
        return registry().theory(self.theory) if isinstance(self.theory, str) else self.theory

    @contextmanager
    def _cases(self, *needed: str, also_declined: Collection[str] = ()) -> Iterator[list[Case]]:
        theory = self._theory_class()
        unsupported = {*theory.unsupported, *also_declined}
        if declined := sorted(set(needed) & unsupported):
            raise SkipTest(f"{theory.name} does not support {', '.join(declined)}")
        borrowed = theory not in registry().theories.values()
        if borrowed:
            rf.register(theory)
        try:
            kinds = {"series", "parallel", "kofn", "wkn"} - unsupported
            yield [Case(self, theory.name, self.seed * 1000 + i, kinds) for i in range(self.cases)]
        finally:
            if borrowed:
                rf.unregister(theory)
