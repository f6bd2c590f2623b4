"""A theory reads the laws inside a shifted or mixed one, and results say what values rest on."""

import numpy as np
import pytest
from scipy import stats

import relframe as rf
from relframe.plugin import Law, Parameter, Theory

TIMES = np.arange(0, 6000, 125.0)


def one(data, theory="probability"):
    return rf.loads(f"component x {data}\nsystem s = x").evaluate(theory=theory)


@pytest.mark.parametrize("theory", ["uncertain", "bi-uncertain"])
def test_lius_laws_are_read_inside(theory):
    found = one("~ mixture(200 + lognormal(ln(900), 0.5): 0.75, normal(2000, 90): 0.25)", theory)
    spread = np.sqrt(3) / np.pi
    first, second = stats.fisk(2 / spread, 200, 900), stats.logistic(2000, 90 * spread)
    expected = 0.75 * first.sf(TIMES) + 0.25 * second.sf(TIMES)
    assert found.reliability(TIMES) == pytest.approx(expected, abs=1e-9)


class Rayleigh(Law):
    name = "rayleigh"
    parameters = (Parameter("scale", 0, strict=True, effect="longer"),)

    def cumulative_hazard(self, x, scale):
        return (np.maximum(x, 0) / scale) ** 2


class Halved(Rayleigh):
    def cumulative_hazard(self, x, scale):
        return super().cumulative_hazard(x, scale / 2)


class Wary(Theory):
    """Knows nothing of composite laws."""

    name = "wary"

    @classmethod
    def read_lifetime(cls, law):
        return Halved() if law.name == "rayleigh" else law

    def reliability(self, times):
        data = self.system.components[0].data
        return self.read_lifetime(data.law).sf(times, *map(float, data.parameters))


def test_a_plugins_reading_reaches_a_plugins_law():
    rf.register(Rayleigh), rf.register(Wary)
    try:
        law = "~ mixture(100 + 2 * rayleigh(700): 0.5, fixed(1000): 0.5)"
        for theory, scale in [("wary", 700), ("uncertain", 1400)]:
            expected = (stats.weibull_min.sf(TIMES, 2, 100, scale) + (TIMES < 1000)) / 2
            assert one(law, theory).reliability(TIMES) == pytest.approx(expected, abs=1e-9)
    finally:
        rf.unregister(Rayleigh), rf.unregister(Wary)


def test_a_scaled_beta_life_ends():
    assert one("~ 100 + 4000 * beta(2, 5)").life(0) == pytest.approx(4100)


def test_a_shift_below_zero_gets_a_warning():
    with pytest.warns(rf.ModelWarning, match="22% of the lives"):
        one("~ weibull(eta=100, beta=2) - 50")


@pytest.mark.parametrize("theory", ["probability", "uncertain", "fuzzy-triangular"])
def test_a_cap_and_an_observed_mean_are_noted(theory):
    assert "capped" in " ".join(one("fails lognormal(median=0.01, error_factor=3)", theory).notes)
    notes = one("~ exponential(rate=2 * observed(failures=2, time=1000 h))", theory).notes
    assert "0.0025 per hour" in " ".join(notes)
    assert "capped" not in " ".join(notes)
