"""The renewal equation, against the laws for which the curve has a formula."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg, stats

import relframe as rf

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")


def repaired(life, repair, times, down=0):
    text = f"component x ~ {life}, repair={repair}, down={down}\nsystem s = x"
    return rf.loads(text).availability(times)


def spells(starts, ends):
    """Down in the nth repair: the nth failure has come, and the end of that repair has not."""
    return sum(starts(n) - ends(n) for n in range(1, 400))


@pytest.mark.parametrize("down", [0, 0.3])
@pytest.mark.parametrize(("lives", "mends", "scale"), [(2, 3, 500), (5, 1, 20), (3, 2, 0.05)])
def test_gamma_times_of_whole_shape_are_a_ring_of_phases(lives, mends, scale, down):
    paces = np.array([1 / scale] * lives + [1 / 4] * mends)
    rates = np.roll(np.diag(paces), 1, axis=1) - np.diag(paces)
    start = np.bincount([0, lives], [1 - down, down], len(paces))
    times = np.geomspace(scale / 20, 60 * max(scale, 4), 40)
    states = np.array([start @ linalg.expm(rates * time) for time in times])
    result = repaired(
        f"gamma(shape={lives}, scale={scale})", f"gamma(shape={mends}, scale=4)", times, down
    )
    assert result.unavailability == approx(states[:, lives:].sum(axis=1), rel=1e-6, abs=0)
    assert result.availability == approx(states[:, :lives].sum(axis=1), rel=1e-6, abs=0)


@pytest.mark.parametrize(("life", "repair"), [(0.5, 0.2), (7.5, 0.4), (40, 1.5)])
def test_gamma_times_of_one_scale_add_their_shapes(life, repair):
    times = np.geomspace(life / 10, 12 * (life + repair), 60)
    down = spells(
        lambda n: stats.gamma.cdf(times, n * (life + repair) - repair),
        lambda n: stats.gamma.cdf(times, n * (life + repair)),
    )
    result = repaired(f"gamma(shape={life}, scale=1)", f"gamma(shape={repair}, scale=1)", times)
    assert result.unavailability == approx(down, rel=1e-6, abs=0)


def test_a_fixed_repair_time():
    times = np.array([1, 8, 8.5, 16, 17, 30, 100, 1000])
    down = spells(
        lambda n: stats.gamma.cdf(times - 8 * (n - 1), n, scale=20),
        lambda n: stats.gamma.cdf(times - 8 * n, n, scale=20),
    )
    assert repaired("exponential(mean=20)", "fixed(8)", times).unavailability == approx(down)


def test_no_spike_of_a_fixed_life_is_missed():
    times = np.array([n * 8760 + late for n in range(1, 9) for late in (0, 8 * n)])
    down = sum(
        stats.poisson.pmf(n - 1, np.maximum(times / 8 - n * 1095, 0)) * (times >= n * 8760)
        for n in range(1, 9)
    )
    result = repaired("fixed(8760)", "exponential(mean=8)", [*times, 74_000])
    assert result.unavailability[:-1] == approx(down, rel=1e-6, abs=1e-10)
    assert result.average_unavailability[-1] == approx(64 / 74_000)
    assert any("regularly" in note for note in result.notes)


def test_spikes_that_have_run_together_are_not_too_much_work():
    times = np.array([1000, 3000, 5000, 6000])

    def passed(lives, repairs):
        long = np.arange(lives + 1)[:, None]
        left = times - 50 * lives - 250 * long
        mended = stats.gamma.cdf(left, repairs, scale=8) if repairs else left >= 0
        return (stats.binom.pmf(long, lives, 0.3) * mended).sum(axis=0)

    down = sum(passed(n, n - 1) - passed(n, n) for n in range(1, 121))
    result = repaired("mixture(fixed(50): 0.7, fixed(300): 0.3)", "exponential(mean=8)", times)
    assert result.unavailability == approx(down, rel=1e-6)


def test_narrow_laws():
    times = np.array([n * 1010 - late for n in range(1, 7) for late in (10, 4, 0)])
    down = spells(
        lambda n: stats.norm.cdf(times, n * 1010 - 10, math.sqrt(5 * n - 1)),
        lambda n: stats.norm.cdf(times, n * 1010, math.sqrt(5 * n)),
    )
    assert repaired("normal(1000, 2)", "normal(10, 1)", times).unavailability == approx(down)


def test_clockwork():
    result = repaired("fixed(0.3)", "fixed(0.1)", [0, 0.29, 0.3, 0.39, 0.4, 1.1, 4])
    assert result.unavailability == approx([0, 0, 1, 1, 0, 1, 0], abs=1e-9)
    assert result.average_unavailability[-1] == approx(0.25)


def test_early_and_tiny_values_keep_their_digits():
    times = np.array([1, 30, 1e4, 1e6])

    def first_spell(time):
        def down(ago):
            return stats.weibull_min.pdf(time - ago, 3, scale=1e9) * stats.lognorm.sf(
                ago, 0.5, scale=math.e
            )

        return integrate.quad(down, 0, min(time, 200), epsabs=0, epsrel=1e-10)[0]

    result = repaired("weibull(scale=1e9, shape=3)", "lognormal(1, 0.5)", times)
    assert result.unavailability == approx(list(map(first_spell, times)), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("life", "mean"),
    [
        ("weibull(scale=1e12, shape=0.5)", 2e12),
        ("500 + weibull(scale=100, shape=1)", 600),
        ("<100, 150, 350>", 200),
        ("mixture(fixed(50): 0.1, lognormal(5, 1): 0.9)", 5 + 0.9 * math.exp(5.5)),
        ("normal(0, 100)", 100 / math.sqrt(2 * math.pi)),
    ],
)
def test_the_curve_ends_at_the_long_run_of_the_means(life, mean):
    result = repaired(life, "linear(1, 3)", [3000 * mean, 1e300])
    assert result.long_run.unavailability == approx(2 / (mean + 2), rel=1e-9, abs=0)
    assert result.long_run.frequency == approx(1 / (mean + 2), rel=1e-9, abs=0)
    assert result.unavailability == approx([2 / (mean + 2)] * 2, rel=1e-6, abs=0)
