"""The conformance kit: laws that any theory obeys. In a plugin's pytest file:

class TestMine(relframe.testing.Conformance):
    theory = "mine"
"""

from __future__ import annotations

import numpy as np

import relframe as rf
from relframe.arrays import Array
from relframe.testing.cases import NAMES, TIMES
from relframe.testing.repair import RepairLaws
from relframe.theory.registry import registry

__all__ = ["Conformance"]

# The lives in the law of the MTTF end by _END, but a theory may read them as lasting longer.
_END = 250
_NEAR = np.linspace(0, _END, 2001)
_TAIL = np.geomspace(_END, 1000 * _END, 1401)[1:]
_FAR = np.geomspace(1000 * _END, 1e250, 501)[1:]


def _area_bounds(evaluation: rf.Evaluation, tolerance: float) -> tuple[float, float, bool]:
    """A falling curve's area lies between its two Riemann sums. Also whether it may be endless."""
    times, curve = _NEAR, evaluation.reliability(_NEAR)
    if curve[-1] == 0:
        widths = np.diff(times)
        return float(widths @ curve[1:]), float(widths @ curve[:-1]), False
    times = np.concatenate([_NEAR, _TAIL, _FAR])
    curve, widths = evaluation.reliability(times), np.diff(times)
    # Over so long a time, what may be only rounding would outweigh the whole area.
    least = widths @ np.maximum(curve[1:] - tolerance, 0)
    most = widths @ np.maximum(curve[:-1] - curve[-1], 0)
    far_area = widths[-len(_FAR) :] @ curve[-len(_FAR) :]
    return float(least), float(most), bool(far_area > tolerance * _END)


def _zigzag(times: Array, low: float, peak: float, high: float) -> Array:
    """A triangle's credibility distribution."""
    return np.asarray(np.interp(times, [low, peak, high], [0, 0.5, 1]))


def _density(times: Array, low: float, peak: float, high: float) -> Array:
    """The distribution whose density has a triangle's shape."""
    x = np.clip(times, low, high)
    rising = (x - low) ** 2 / ((high - low) * (peak - low))
    falling = 1 - (high - x) ** 2 / ((high - low) * (high - peak))
    return np.asarray(np.where(x <= peak, rising, falling))


class Conformance(RepairLaws):
    """Subclass it under a name that starts with `Test`, and set `theory` to an installed theory's
    name or to a Theory class. The components of its models are called a to f. A law that needs a
    structure in the theory's `unsupported` is skipped, and so are those of repair for a theory
    that has no `repaired`."""

    def test_range(self) -> None:
        """Values lie in 0..1, which evaluation itself checks, and unreliability is the rest."""
        with self._cases() as cases:
            for case in cases:
                curve = case.evaluate(system := case.structure()).curve(TIMES)
                case.equal(curve.reliability + curve.unreliability, 1, "R + Q is 1", system)

    def test_no_rise_over_time(self) -> None:
        """Reliability never rises."""
        with self._cases() as cases:
            for case in cases:
                for system in ("a", case.structure()):
                    curve = case.curve(system)
                    case.at_most(curve[1:], curve[:-1], "reliability never rises", system)

    def test_each_time_stands_alone(self) -> None:
        """The value at a time does not depend on which other times are asked for."""
        with self._cases() as cases:
            for case in cases:
                for system in ("a", case.structure()):
                    evaluation = case.evaluate(system)
                    singly = [evaluation.reliability(float(time)) for time in TIMES[::-3]]
                    together = evaluation.reliability(TIMES[::-1])[::3]
                    case.equal(
                        singly, together, "a time's value does not depend on the others", system
                    )

    def test_order_and_grouping_are_irrelevant(self) -> None:
        """In a series or a parallel, items may be reordered and regrouped."""
        with self._cases("series", "parallel") as cases:
            for case in cases:
                x, y, z = (case.structure(1) for _ in range(3))
                for kind in ("series", "parallel"):
                    case.same(f"{kind}({x}, {y}, {z})", f"{kind}({z}, {kind}({y}, {x}))")

    def test_series_is_at_most_parallel(self) -> None:
        """An item is no worse than a series that holds it, and no better than a parallel."""
        with self._cases("series", "parallel") as cases:
            for case in cases:
                x, y = case.structure(), case.structure()
                case.rising(f"series({x}, {y})", x, f"parallel({x}, {y})")
                case.rising("series(a, b)", "b", "parallel(a, b)")

    def test_a_name_twice_is_one_item(self) -> None:
        """An item that is named twice is shared, so the laws of Boolean algebra hold."""
        with self._cases("series", "parallel") as cases:
            for case in cases:
                case.same("series(a, a)", "a")
                case.same("parallel(a, series(a, b))", "a")
                case.same("parallel(series(a, b), series(a, c))", "series(a, parallel(b, c))")

    def test_copies_are_separate_components(self) -> None:
        """`2 * unit` is two components with the same data."""
        with self._cases("parallel") as cases:
            for case in cases:
                # One declaration, since a theory may share what is not known of a law written once.
                twins = {"unit, left, right": case.data["a"]}
                case.same("parallel(2 * unit)", "parallel(left, right)", **twins)

    def test_certain_components(self) -> None:
        """`fails 0` always works, and `works 0` never does."""
        with self._cases("series", "parallel") as cases:
            for case in cases:
                x, certain = case.structure(), {"sound": "fails 0", "broken": "works 0"}
                case.equal(case.curve("sound", **certain), 1, "'fails 0' always works", "a")
                case.equal(case.curve("broken", **certain), 0, "'works 0' never works", "a")
                case.same(f"series({x}, sound)", x, **certain)
                case.same(f"parallel({x}, broken)", x, **certain)

    def test_a_better_component_never_hurts(self) -> None:
        """A longer life of one component never lowers the system's reliability."""
        with self._cases() as cases:
            for case in cases:
                for system in ("a", case.structure()):
                    worse, better = (
                        case.curve(system, a=f"~ exponential(mean={m})") for m in (50, 150)
                    )
                    case.at_most(worse, better, "a longer life of a never hurts", system)

    def test_kofn(self) -> None:
        """`kofn` equals its expansion into series and parallel, and falls as k rises."""
        with self._cases("kofn", "series", "parallel") as cases:
            for case in cases:
                case.same("kofn(1, a, b, c)", "parallel(a, b, c)")
                case.same("kofn(3, a, b, c)", "series(a, b, c)")
                case.same("kofn(2, c, a, b)", "parallel(series(a, b), series(a, c), series(b, c))")
                case.rising(*(f"kofn({k}, a, b, c, d, e)" for k in (4, 3, 2)))

    def test_wkn(self) -> None:
        """`wkn` equals its expansion, with weights that add exactly."""
        with self._cases("wkn", "series", "parallel") as cases:
            for case in cases:
                case.same("wkn(need=0.8, a: 0.1, b: 0.7)", "series(a, b)")
                case.same("wkn(need=3, a: 2, b: 1, c: 1)", "series(a, parallel(b, c))")
                case.same(
                    "wkn(need=5, a: 3, b: 2, c: 2, d: 1)", "wkn(fail=4, d: 1, c: 2, b: 2, a: 3)"
                )
                case.equal(case.curve("wkn(need=0, a: 1)"), 1, "a need of 0 is always met", "a")

    def test_a_network_is_its_paths(self) -> None:
        """A network equals the parallel of its paths, with one-way links respected."""
        with self._cases("network", "series", "parallel") as cases:
            for case in cases:
                bridge = "network(s, t, s -- x: a, s -- y: b, x {} y: c, x -- t: d, y -- t: e)"
                paths = "series(a, d), series(b, e), series(a, c, e)"
                case.same(bridge.format("->"), f"parallel({paths})")
                case.same(bridge.format("--"), f"parallel({paths}, series(b, c, d))")

    def test_standby(self) -> None:
        """A standby group lies between a hot one and a cold one, and a switch never helps."""
        with self._cases("standby", "series", "parallel") as cases:
            for case in cases:
                case.same("standby(a, b, decay=1)", "parallel(a, b)")
                case.same("cold(a, b, switch(c))", "series(cold(a, b), c)")
                case.rising("a", "standby(a, b, decay=1)", "standby(a, b, decay=0.3)", "cold(a, b)")
                case.rising("cold(a, b, switch(0.9))", "cold(a, b)")

    def test_mttf_is_the_area(self) -> None:
        """The MTTF is the area under the curve, which is infinite if the curve levels off above
        0."""
        with self._cases() as cases:
            for case in cases:
                case.data = {
                    name: f"~ linear({10 * i}, {100 + 30 * i})" for i, name in enumerate(NAMES)
                }
                evaluation = case.evaluate(system := case.structure())
                least, most, may_be_endless = _area_bounds(evaluation, self.tolerance)
                mttf = evaluation.mttf()
                if may_be_endless and mttf == np.inf:
                    most = np.inf
                case.at_most([least, mttf], [mttf, most], "the MTTF is the area", system, _END)

    def test_a_triangular_lifetime_is_read_by_a_rule(self) -> None:
        """A probabilistic theory reads `<a, b, c>` as `zigzag(a, b, c)`, which is the general
        rule, or as that density, as `probability` does. It keeps to one of the two, and to the
        density if its `read_lifetime` gives that. Other theories have nothing to obey here."""
        theory = self._theory_class()
        if not theory.probabilistic:
            return
        declared = theory.read_lifetime(registry().laws["triangular"])
        probe = np.array([1.5, 3.0])
        says_density = np.allclose(1 - declared.sf(probe, 1, 2, 5), _density(probe, 1, 2, 5))
        readings = [_density] if says_density else [_density, _zigzag]
        law = "a triangular lifetime is read as its density"
        if not says_density:
            law += " throughout, or as a zigzag throughout"
        with self._cases() as cases:
            for case in cases:
                low, rise = case.random.randint(10, 50), case.random.randint(10, 40)
                corners = low, low + rise, low + rise * case.random.randint(3, 5)
                case.data["a"] = "~ <{}, {}, {}>".format(*corners)
                times = np.linspace(0, 1.2 * corners[-1], 25)
                curve = case.evaluate("a").reliability(times)
                expected = 1 - readings[0](times, *corners)
                readings = [r for r in readings if case.reads_as(r, corners, times, curve)]
                if not readings:
                    raise case.breach(law, "a", curve, expected, times)

    def test_life_is_the_first_crossing(self) -> None:
        """The curve passes a reliability at the life that is given for it."""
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
        """`works` and `fails` are the system's reliability with that item sound, and broken."""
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
