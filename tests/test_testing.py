"""The built-in theories pass the kit, and the kit catches wrong theories."""

import numpy as np
import pytest
from scipy import stats

import relframe as rf
from relframe.plugin import Component, Theory, evaluate, nominal
from relframe.testing import Conformance
from relframe.theory.registry import registry


class TestProbability(Conformance):
    theory = "probability"


class TestUncertain(Conformance):
    theory = "uncertain"


class TestBiUncertain(Conformance):
    theory = "bi-uncertain"


class TestPosbist(Conformance):
    theory = "posbist"


class TestFuzzyTriangular(Conformance):
    theory = "fuzzy-triangular"


class MinMax(Theory):
    """A sound theory, of which each class below breaks one thing."""

    name = "min-max"
    unsupported = dict.fromkeys(("wkn", "standby", "network"), "")

    def combine(self, node, items):
        k = {"series": len(items), "parallel": 1}.get(node.kind) or node.k
        return np.sort(items, axis=0)[-k]

    def reliability(self, times):
        def visit(node, items):
            if isinstance(node, Component):
                return evaluate(
                    self.system.part(self.system.nodes.index(node)), "uncertain"
                ).reliability(times)
            return self.combine(node, items)

        return self.system.fold(visit)


class TestAnUnregisteredClass(Conformance):
    theory = MinMax


class Rises(MinMax):
    def reliability(self, times):
        return super().reliability(np.where(times > 200, 0, times))


class Sorts(MinMax):
    def reliability(self, times):
        return super().reliability(np.sort(times))


class IgnoresSharing(MinMax):
    def combine(self, node, items):
        return np.prod(items, axis=0) if node.kind == "series" else super().combine(node, items)


class FavoursTheFirst(MinMax):
    def combine(self, node, items):
        return items[0] if node.kind == "series" else super().combine(node, items)


class Swaps(MinMax):
    def combine(self, node, items):
        return np.max(items, axis=0) if node.kind == "series" else np.min(items, axis=0)


class CountsFailures(MinMax):
    def combine(self, node, items):
        return (
            np.sort(items, axis=0)[node.k - 1]
            if node.kind == "kofn"
            else super().combine(node, items)
        )


class Timid(MinMax):
    def reliability(self, times):
        return 0.99 * super().reliability(times)


class LongMttf(MinMax):
    def mttf(self):
        return 1.01 * super().mttf()


class LateLife(MinMax):
    def life(self, reliabilities):
        return 1.01 * super().life(reliabilities)


class BackwardImportance(MinMax):
    def importance(self, time, nodes):
        right = super().importance(time, nodes)
        return {"works": right["fails"], "fails": right["works"]}


class BothWays(MinMax):
    def measures(self, times):
        return self.reliability(times), self.reliability(times)


class Stretched(MinMax):
    """Sound, but its lives last beyond their laws' ends."""

    def reliability(self, times):
        return super().reliability(times / 10)


class StretchedLongMttf(Stretched):
    def mttf(self):
        return 1.02 * super().mttf()


class StretchedShortMttf(Stretched):
    def mttf(self):
        return 0.98 * super().mttf()


class StretchedEndlessMttf(Stretched):
    def mttf(self):
        return np.inf


class Floored(MinMax):
    """Its curve levels off above 0, so its MTTF is infinite."""

    def reliability(self, times):
        return np.maximum(super().reliability(times), 0.01)


class FlooredFiniteMttf(Floored):
    def mttf(self):
        return MinMax(self.system).mttf()


class Rounds(FlooredFiniteMttf):
    """Its curve misses 0 only by rounding."""

    def reliability(self, times):
        return MinMax(self.system).reliability(times) * (1 - 1e-16) + 1e-16


class RoundsLongMttf(Rounds):
    def mttf(self):
        return 1.02 * super().mttf()


class ReadsAsWritten(MinMax):
    """A probabilistic theory of one component, which reads a triangle by the general rule."""

    probabilistic = True

    def reliability(self, times):
        data = self.system.components[0].data
        parameters = [float(nominal(p)) for p in data.parameters]
        if data.law.name == "triangular":
            return self.triangle(times, data.law, *parameters)
        return data.law.sf(times, *parameters)

    def triangle(self, times, law, low, peak, high):
        return law.sf(times, low, peak, high)


class ReadsTheDensity(ReadsAsWritten):
    def triangle(self, times, law, low, peak, high):
        return stats.triang.sf(times, (peak - low) / (high - low), low, high - low)


class Derates(ReadsTheDensity):
    def reliability(self, times):
        return super().reliability(1.5 * times)


class ReadsThePeak(ReadsAsWritten):
    def triangle(self, times, law, low, peak, high):
        return (times < peak) * 1.0


class ReadsTheEnds(ReadsAsWritten):
    def triangle(self, times, law, low, peak, high):
        return stats.uniform.sf(times, low, high - low)


class ReadsThePossibility(ReadsAsWritten):
    def triangle(self, times, law, low, peak, high):
        return np.interp(times, [peak, high], [1, 0])


class CentresThePeak(ReadsAsWritten):
    def triangle(self, times, law, low, peak, high):
        return stats.triang.sf(times, 0.5, low, high - low)


class IgnoresItsOwnReading(ReadsAsWritten):
    read_lifetime = registry().theory("probability").read_lifetime


TRIANGLE = "test_a_triangular_lifetime_is_read_by_a_rule"


@pytest.mark.parametrize(
    ("sound", "law"),
    [
        *((theory, "test_mttf_is_the_area") for theory in (Stretched, Floored, Rounds)),
        *((theory, TRIANGLE) for theory in (ReadsAsWritten, ReadsTheDensity, Derates)),
    ],
)
def test_the_kit_lets_pass(sound, law):
    getattr(type("Kit", (Conformance,), {"theory": sound})(), law)()


@pytest.mark.parametrize(
    ("wrong", "law"),
    [
        (Rises, "test_no_rise_over_time"),
        (Sorts, "test_each_time_stands_alone"),
        (IgnoresSharing, "test_a_name_twice_is_one_item"),
        (FavoursTheFirst, "test_order_and_grouping_are_irrelevant"),
        (Swaps, "test_series_is_at_most_parallel"),
        (CountsFailures, "test_kofn"),
        (Timid, "test_certain_components"),
        (LongMttf, "test_mttf_is_the_area"),
        (StretchedLongMttf, "test_mttf_is_the_area"),
        (StretchedShortMttf, "test_mttf_is_the_area"),
        (StretchedEndlessMttf, "test_mttf_is_the_area"),
        (FlooredFiniteMttf, "test_mttf_is_the_area"),
        (RoundsLongMttf, "test_mttf_is_the_area"),
        (ReadsThePeak, TRIANGLE),
        (ReadsTheEnds, TRIANGLE),
        (ReadsThePossibility, TRIANGLE),
        (CentresThePeak, TRIANGLE),
        (IgnoresItsOwnReading, TRIANGLE),
        (LateLife, "test_life_is_the_first_crossing"),
        (BackwardImportance, "test_importance_is_forcing"),
        (BothWays, "test_range"),
    ],
)
def test_the_kit_catches(wrong, law):
    kit = type("Kit", (Conformance,), {"theory": wrong})()
    with pytest.raises(AssertionError, match=r"(?s)min-max breaks the law.*system s ="):
        getattr(kit, law)()
    assert "min-max" not in [theory.name for theory in rf.theories()]
