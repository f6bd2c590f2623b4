"""A repaired system in plots, diagrams and reports."""

from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

import relframe as rf

TRIP = """
let interval = 1000 h
component a ~ exponential(rate=<1e-6, 2e-6, 4e-6>), test=interval, first_test=400
system s = a
"""
PLANT = """
let fix = 8 h
component "<pump>" ~ exponential(mtbf=<500, 792, 900>), mttr=fix
system s = parallel(2 * "<pump>")
"""


def test_a_sawtooth_is_sharp_whatever_the_times_asked_for():
    axes = rf.loads(TRIP).availability([0, 3000]).plot()
    times, down = axes.lines[0].get_data()
    drops = np.flatnonzero(np.diff(down) < 0)
    assert times[drops].tolist() == [400, 1400, 2400]
    assert times[drops + 1] == approx(times[drops], abs=1e-4)
    assert down[drops] == approx(-np.expm1(-2e-6 * np.array([400, 1000, 1000])))
    assert down[drops + 1] == approx(0, abs=1e-9)
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert labels == ["at each time", "average so far", "long run: 9.993e-04, SIL 3"]


def test_teeth_too_many_to_draw_are_not_joined():
    line = rf.loads(TRIP).availability([500, 1e6]).plot().lines[0]
    assert (len(line.get_xdata()), line.get_linestyle()) == (2, "None")


def test_a_long_run_alone_is_drawn_as_its_cuts():
    result = rf.loads(PLANT).availability(theory="uncertain")
    ends, alphas = result.plot().lines[0].get_data()
    assert (alphas[0], 1 - ends[0]) == approx((0.1, result.levels[0].long_run[1]))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("availability --theory fuzzy-triangular", "its range"),
        ("availability --plot-scale log", "average so far"),
        ("compare --availability --at 50", "long-run unavailability"),
        ("sweep --availability --vary fix=4,8 --at 50", "fix = 4"),
        ("importance --availability", "in the long run"),
    ],
)
def test_each_command_plots(cli, tmp_path, arguments, words):
    assert cli(*arguments.split(), "m.rel", "--plot", "p.svg", model=PLANT).status == 0
    assert words in "".join(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())


def test_a_diagram_shows_attributes():
    svg = rf.loads("""
        unit years
        component a(fix) ~ exponential(rate=1), mttr=fix, test=6 months, first_test=0, down=1%
        component b ~ exponential(rate=1), repair=linear(0.1, 0.2), decay=0.5, cost=3
        system s = series(a(8 h), a(<0.1, 0.2, 0.3>), cold(2 * b))""").draw()
    texts = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    words = " ".join(text.text for text in texts)
    assert "mttr=8 hours, test=6 months, first_test=0, down=0.01" in words
    assert "mttr=<0.1, 0.2, 0.3>" in words
    assert "repair=linear(0.1, 0.2), decay=0.5, cost=3" in words


@pytest.mark.parametrize(
    ("theory", "shown"),
    [
        ("probability", "repair=lognormal(median=2 days, error_factor=3)"),
        ("posbist", "repair=lognormal(median=2 days, error_factor=3)"),
        ("uncertain", "mttr=5 hours"),
    ],
)
def test_a_diagram_shows_a_repair_law_as_typed(theory, shown):
    svg = rf.loads("""
        let fix = 2 days
        component a ~ exponential(mtbf=1 year), repair=lognormal(median=fix, error_factor=3)
        under posbist { component a ~ <1, 2, 3> years }
        under uncertain { component a ~ linear(1 year, 2 years), mttr=5 h }
        system s = parallel(2 * a)""").draw(theory=theory)
    texts = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    assert shown in " ".join(text.text for text in texts)


def test_a_report_opens_with_the_long_run():
    page = rf.loads(PLANT).report([100])
    answer = page[: page.index("<h3>Diagram")]
    assert "The unavailability is 1.000e-04, or 52.6 minutes a year." in answer
    assert "Largest contributors to downtime" in answer
    assert "<h3>Availability, with repairs and tests" in page
    assert "<h3>Importance for availability" in page
    assert "<pump>" not in page


def test_a_report_gives_a_safety_function_its_band_or_the_reason_for_none():
    model = rf.loads(TRIP)
    assert "Its IEC 61508 low-demand band is SIL 3" in model.report([100])
    page = model.report([100], theory="posbist")
    assert "has no method for the proof test" in page
    assert "<h3>Smallest cut sets" in page
