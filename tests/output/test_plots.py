"""Plots hold the results' own numbers, and plot files are whole or absent."""

import os
import subprocess
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import relframe as rf
from relframe.cli import relframe
from relframe.output.plots import figures

EXAMPLES = Path(__file__).parents[2] / "examples"
TEXT = """
let n = 2
let life = 100
component a ~ exponential(mean=life * <0.8, 1, 1.3>)
component b ~ weibull(scale=300, shape=2)
block bank = parallel(n * a)
system s = series(bank, b)
"""
MODEL = rf.loads(TEXT)
TIMES = np.linspace(0, 400, 11)


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def plotted(tmp_path, monkeypatch):
    """Runs a command with --plot, and gives the axes that went into the file."""

    def run(command, *arguments, text=TEXT, name="plot.svg"):
        panels, draw = [], figures.draw_scaled
        monkeypatch.setattr(figures, "draw_scaled", lambda *given: panels.append(draw(*given)))
        (tmp_path / "model.rel").write_text(text, "utf-8")
        line = [command, str(tmp_path / "model.rel"), *arguments, "--plot", str(tmp_path / name)]
        CliRunner().invoke(relframe, line, catch_exceptions=False)
        monkeypatch.setattr(figures, "draw_scaled", draw)
        return panels

    return run


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def outline(band):
    return {tuple(point) for point in band.get_paths()[0].vertices}


def test_a_curve_is_its_results_in_order_of_time(ax):
    evaluation = MODEL.evaluate()
    assert evaluation.curve(TIMES[::-1]).plot(ax) is ax
    (line,) = ax.lines
    assert line.get_xydata() == pytest.approx(np.c_[TIMES, evaluation.reliability(TIMES)])
    assert (ax.get_title(), line.get_linestyle()) == ("s under probability", "-")


def test_times_far_apart_are_not_joined(ax):
    (line,) = MODEL.evaluate().curve([10, 400]).plot(ax).lines
    assert (line.get_linestyle(), line.get_marker()) == ("None", "o")


def test_times_over_decades_get_a_logarithmic_axis(ax):
    MODEL.evaluate().curve([0, 0.1, 1, 10, 100, 1000]).plot(ax)
    assert ax.get_xscale() == "log" and min(ax.lines[0].get_xdata()) == 0.1


def test_alpha_cuts_are_nested_bands(ax):
    curve = MODEL.evaluate("fuzzy-triangular", options={"levels": 3}).curve(TIMES)
    for band, cut in zip(curve.plot(ax).collections, curve.levels[:2], strict=True):
        assert outline(band) == {*zip([*TIMES, *TIMES], [*cut.lower, *cut.upper], strict=True)}


def test_possibility_is_shaded_down_to_necessity(ax):
    curve = MODEL.evaluate("posbist").curve(TIMES)
    (band,) = curve.plot(ax).collections
    ends = [*curve.columns["necessity"], *curve.reliability]
    assert outline(band) == {*zip([*TIMES, *TIMES], ends, strict=True)}


def test_a_sampled_theory_is_shaded_from_lower_to_upper(ax):
    curve = MODEL.evaluate("bayesian").curve(TIMES)
    (band,) = curve.plot(ax).collections
    ends = [*curve.columns["lower"], *curve.columns["upper"]]
    assert outline(band) == {*zip([*TIMES, *TIMES], ends, strict=True)}


def test_membership_of_a_fuzzy_reliability(ax):
    curve = MODEL.evaluate("fuzzy-triangular").curve(TIMES)
    points = {tuple(point) for point in curve.plot_membership(80, ax).lines[0].get_xydata()}
    assert points == {(end[2], c.alpha) for c in curve.levels for end in (c.lower, c.upper)}
    with pytest.raises(rf.RelframeError, match="no time 81; the nearest is 80"):
        curve.plot_membership(81, ax)


def test_membership_of_a_fuzzy_lifetime(ax):
    curve = MODEL.evaluate("posbist").curve(TIMES)
    assert list(curve.plot_membership(ax=ax).lines[0].get_ydata()) == [*curve.columns["membership"]]
    with pytest.raises(rf.RelframeError, match="no membership function"):
        MODEL.evaluate().curve(TIMES).plot_membership(ax=ax)


def test_coinciding_curves_both_show(ax):
    lines = {line.get_label(): line for line in MODEL.compare(TIMES).plot(ax).lines}
    one, other = lines["probability"], lines["fuzzy-triangular"]
    assert one.get_ydata() == pytest.approx(other.get_ydata())
    assert one.get_linestyle() != other.get_linestyle() and one.get_color() != other.get_color()


def test_results_on_the_same_axes_are_told_apart(ax):
    for theory in ("probability", "uncertain"):
        MODEL.evaluate(theory).curve(TIMES).plot(ax)
    assert legend(ax) == ["s under probability", "s under uncertain"]
    assert ax.lines[0].get_color() != ax.lines[1].get_color() and not ax.get_title()


def test_a_timeless_comparison_is_dots_and_says_what_is_missing(ax):
    study = rf.load(EXAMPLES / "papers" / "multi-state.rel").compare()
    dots = {line.get_label(): line.get_xdata()[0] for line in study.plot(ax).lines}
    assert dots == {curve.theory: curve.reliability[0] for curve in study}
    assert [text.get_text() for text in ax.texts].count("no result") == len(study.failures) > 0


def test_a_sweep_at_one_time_runs_along_the_varied_value(ax):
    study = MODEL.sweep({"life": [50, 100], "n": [3, 1, 2, -1]}, 80)
    study.plot(ax)
    assert (ax.get_xlabel(), legend(ax)[:2]) == ("n", ["life = 50", "life = 100"])
    found = {tuple(c.values.values()): c.reliability[0] for c in study}
    expected = [[-1, np.nan], *([n, found[100, n]] for n in (1, 2, 3))]
    np.testing.assert_array_equal(ax.lines[1].get_xydata(), expected)
    assert "life = 50, n = -1: no result" in legend(ax)


def test_a_sweep_over_expressions_has_them_as_ticks(ax):
    MODEL.sweep({"life": ["<50, 60, 90>", 100]}, 80).plot(ax)
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["<50, 60, 90>", "100"]


def test_a_large_sweep_is_thinned_and_says_so(ax):
    MODEL.sweep({"life": range(50, 100)}, TIMES).plot(ax)
    assert len(ax.lines) == 40 and len(legend(ax)) == 7 and "40 of 50" in legend(ax)[-1]


def test_importance_bars_are_the_largest_and_count_the_rest(ax):
    parts = "".join(f"component c{n} fails {n / 100}\n" for n in range(1, 33))
    whole = f"system s = series({', '.join(f'c{n}' for n in range(1, 33))})"
    result = rf.loads(parts + whole).evaluate().importance()
    bars = sorted(result.plot(ax).patches, key=lambda bar: bar.get_y())
    assert [bar.get_width() for bar in bars] == [item.birnbaum for item in result.items[:20]]
    names = [tick.get_text() for tick in ax.get_yticklabels()]
    assert names == [*(item.name for item in result.items[:20]), "and 12 more"]


def test_states_fall_on_each_side_of_the_demand(ax):
    evaluation = rf.load(EXAMPLES / "generators.rel").evaluate()
    meets, short, demand = evaluation.states().plot(ax).lines
    assert sum(meets.get_ydata()) == pytest.approx(evaluation.reliability(0))
    assert max(short.get_xdata()) < demand.get_xdata()[0] == 420 == min(meets.get_xdata())


def test_of_very_many_states_the_tallest_are_drawn(ax):
    units = "".join(f"component u{i} states(0: 0.3, {2**i}: 0.7)\n" for i in range(11))
    whole = f"system s = flow(parallel({', '.join(f'u{i}' for i in range(11))}), demand=900)"
    states = rf.loads(units + whole).evaluate().states()
    heights = [height for line in states.plot(ax).lines[:2] for height in line.get_ydata()]
    assert len(heights) <= 400 < len(states)
    assert max(heights) == max(state.probability for state in states)


def test_names_stay_text(plotted, tmp_path, ax):
    names = ["<script>", "a & b", "$x_1$", r"$\\oops{$", "_hidden", "]]>", "冷却泵"]
    listed = ", ".join(f'"{name}"' for name in names)
    text = f'component {listed} ~ exponential(mean=9)\nsystem "_$s$" = series({listed})'
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        for kind in ("png", "pdf", "svg"):
            plotted("importance", text=text, name=f"plot.{kind}")
        for theory in ("probability", "uncertain"):
            rf.loads(text).evaluate(theory).curve().plot(ax)
        rf.loads(text).evaluate().importance().plot(ax.figure.add_subplot())
        ax.figure.savefig(tmp_path / "own.png")
    assert len(legend(ax)) == 2
    shown = {
        words.lstrip("\u200b")
        for words in ElementTree.parse(tmp_path / "plot.svg").getroot().itertext()
    }
    assert {name.replace("\\\\", "\\") for name in names} <= shown


def test_long_names_leave_room_for_the_plot(plotted):
    name = "W" * 150
    text = f"let {name} = 1\ncomponent a ~ exponential(rate={name})\nsystem {name}s = series(a)"
    (ax,) = plotted("sweep", "--vary", f"{name}=1:10:10", "--at", "0:2:41", text=text)
    assert ax.get_position().width > 0.4 and ax.get_title().endswith("Ws under probability")
    assert legend(ax)[0].endswith("W = 1")


@pytest.mark.parametrize(
    ("name", "start"), [("p.png", b"\x89PNG"), ("p.SVG", b"<?xml"), ("p.pdf", b"%PDF")]
)
def test_the_name_chooses_the_kind_of_file(plotted, tmp_path, name, start):
    plotted("states", text=(EXAMPLES / "generators.rel").read_text("utf-8"), name=name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_few_times_become_a_smooth_curve_with_dots_on_them(plotted):
    first, second = plotted("eval", "--at", "10,400", text=TEXT + "system t = series(b)")
    assert (first.get_title(), second.get_title()) == ("s under probability", "t under probability")
    times, values = first.lines[0].get_xydata().T
    assert len(times) > 100 and values == pytest.approx(MODEL.evaluate().reliability(times))
    assert list(times[first.lines[0].get_markevery()]) == [10, 400]


@pytest.mark.parametrize("line", [["compare"], ["sweep", "--vary", "n=1,2"]])
def test_studies_are_smoothed_too(plotted, line):
    (ax,) = plotted(*line)
    assert len(ax.lines) > 1 and all(len(drawn.get_xdata()) > 100 for drawn in ax.lines)


def test_a_fuzzy_result_at_one_time_is_its_membership(plotted):
    (ax,) = plotted("eval", "--theory", "fuzzy-triangular", "--at", "80")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("reliability at time 80", "membership")


def test_a_failed_write_leaves_the_old_file(plotted, tmp_path, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "plot.svg").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(rf.RelframeError, match="No space left"):
        plotted("importance")
    assert (tmp_path / "plot.svg").read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} == {"model.rel", "plot.svg"}


def test_without_matplotlib_the_message_says_what_to_install(plotted, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(rf.RelframeError, match=r'pip install "\.\[plot\]"'):
        plotted("eval", text="not even a model")
    with pytest.raises(rf.RelframeError, match="'plot' extra"):
        MODEL.evaluate().curve(TIMES).plot()


def test_without_a_plot_matplotlib_is_not_imported():
    command = [sys.executable, "-X", "importtime", "-m", "relframe", "eval", "-"]
    done = subprocess.run(command, input=TEXT, capture_output=True, text=True, check=True)
    assert "numpy" in done.stderr and "matplotlib" not in done.stderr


def test_what_cannot_be_plotted_is_refused(ax):
    with pytest.raises(rf.RelframeError, match="no result to plot"):
        MODEL.sweep({"n": [-1]}).plot(ax)
    with pytest.raises(rf.RelframeError, match="one matplotlib Axes"):
        MODEL.evaluate().curve(TIMES).plot(ax.figure)


SAFE_TEXT = "component a ~ exponential(rate=<1e-9, 2e-9, 4e-9>)\nsystem s = parallel(2 * a)"
SAFE = rf.loads(SAFE_TEXT)


def test_a_curve_that_hugs_one_shows_its_unreliability_over_decades(ax):
    times = np.linspace(0, 1, 11)
    (line,) = SAFE.evaluate().curve(times).plot(ax).lines
    assert (ax.get_yscale(), ax.get_ylabel()) == ("log", "unreliability")
    assert line.get_ydata()[1:] == pytest.approx((2e-9 * times[1:]) ** 2, rel=1e-6, abs=0)
    bottom, top = ax.get_ylim()
    assert 1e-21 < bottom < 4e-20 and 4e-18 < top < 1e-16


@pytest.mark.parametrize(("model", "scale"), [(SAFE, "linear"), (MODEL, "log")])
def test_a_scale_can_be_asked_for_and_a_second_curve_keeps_it(ax, model, scale):
    model.evaluate().curve(TIMES).plot(ax, scale=scale)
    model.evaluate("uncertain").curve(TIMES).plot(ax)
    assert ax.get_yscale() == scale and len(ax.lines) == 2
    assert ax.get_ylabel() == ("unreliability" if scale == "log" else "reliability")


def test_an_unknown_scale_is_an_error(ax):
    with pytest.raises(rf.RelframeError, match="'auto', 'linear' or 'log'"):
        MODEL.evaluate().curve(TIMES).plot(ax, scale="ln")


def test_a_theory_whose_unreliability_is_zero_is_named_on_a_log_axis(ax):
    assert "posbist: 0, below the axis" in legend(SAFE.compare(TIMES).plot(ax))


def test_like_copies_share_a_bar(ax):
    MODEL.evaluate(values={"n": 30}).importance(300).plot(ax)
    assert "30 × a" in [tick.get_text() for tick in ax.get_yticklabels()]


def test_the_flag_chooses_the_scale(plotted):
    (ax,) = plotted("compare", "--plot-scale", "log")
    assert (ax.get_yscale(), ax.get_ylabel()) == ("log", "unreliability")
    (ax,) = plotted("eval", "--at", "1", "--plot-scale", "linear", text=SAFE_TEXT)
    assert (ax.get_yscale(), ax.get_ylabel()) == ("linear", "reliability")


def test_the_hazard_has_its_own_panel_and_the_axes_name_the_unit(plotted):
    text = "unit years\ncomponent a ~ weibull(scale=2, shape=2)\nsystem s = a"
    curve, hazard = plotted("eval", "--hazard", "--given", "1", "--at", "0,3", text=text)
    assert curve.get_xlabel() == hazard.get_xlabel() == "time (years), after surviving 1 year"
    times, rates = hazard.lines[0].get_data()
    assert hazard.get_ylabel() == "hazard (per year)"
    assert rates == pytest.approx((1 + times) / 2, rel=1e-5)


def test_values_in_one_unit_make_an_axis(ax):
    model = rf.loads("let life = 1 year\ncomponent a ~ exponential(mean=life)\nsystem s = a")
    (line,) = model.sweep({"life": ["5 years", "1 year", "2 years"]}, 5000).plot(ax).lines
    assert (list(line.get_xdata()), ax.get_xlabel()) == ([1, 2, 5], "life (years)")


def test_scenarios_stand_side_by_side(ax):
    MODEL.sweep([{"n": 1, "life": 50}, {"n": 3, "life": 200}], 100).plot(ax)
    names = [tick.get_text() for tick in ax.get_yticklabels()]
    assert names == ["n = 1, life = 50", "n = 3, life = 200"]
