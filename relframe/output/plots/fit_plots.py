"""Fitted laws against their evidence: failure times on Weibull paper, and beliefs as they are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from relframe.analysis.fitting.evidence import Lives, NoFit, Panel
from relframe.analysis.fitting.from_beliefs import EMPIRICAL
from relframe.analysis.fitting.life_laws import LIFE_LAWS
from relframe.analysis.fitting.likelihood import Likelihood
from relframe.analysis.fitting.results import Fit, Fits, data_of
from relframe.analysis.fitting.wording import number
from relframe.analysis.presentation import draw
from relframe.arrays import Array
from relframe.output.fit_tables import evidence_summary
from relframe.output.plots.curve_plots import COLOURS, legend_beside
from relframe.output.plots.lettering import DRAWING, lettered
from relframe.output.plots.result_plots import axes_for
from relframe.output.wording import headed
from relframe.toolkit.lookup import installed, law_named

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS = 400
_MOST_MARKS = 300
_MOST_TIMES_FOR_A_BAND = 5000  # beyond that it is too narrow to be worth its time
_DASHES = ("-", "--", "-.", ":", (0, (6, 2, 1, 2, 1, 2)))
_EXPERT_MARKERS = "s^vD<>PX"
_SHARES = (*(10.0**power for power in range(-12, -1)), 0.03, 0.1, 0.2, 0.5, 0.9, 0.99, 0.9999)


@draw.register(Fits)
def _draw_fits(fits: Fits, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    data = data_of(fits)
    with DRAWING:
        ax = axes_for(ax)
        if isinstance(data.evidence, Lives):
            _weibull_paper(fits, data.evidence, ax)
        else:
            _beliefs(fits, data.evidence, ax)
        ax.set_title(evidence_summary(fits))
        ax.set_xlabel(headed("time", lettered(data.unit.label)))
        ax.grid(alpha=0.3)
        legend_beside(ax)
    return ax


def _weibull_paper(fits: Fits, lives: Lives, ax: Axes) -> None:
    """Both axes are logarithmic, and the height is the cumulative hazard, labelled as a share."""
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

    hazards = -np.log1p(-lives.median_ranks())
    failed = _thinned(np.flatnonzero(lives.failures.times > 0))
    survived = lives.survivors.times[_thinned(np.flatnonzero(lives.survivors.times > 0))]
    seen = np.append(lives.failures.times[failed], survived)
    first = lives.failures.times[failed].min(initial=lives.longest)
    first = max(seen.min(), first / 10)
    margin = min(max((lives.longest / first) ** 0.25, 1.001), 2) if first < lives.longest else 2
    times = np.geomspace(first / margin, lives.longest * margin, _CURVE_POINTS)
    top = hazards.max() * 3
    bottom = min(hazards.min() / 4, top / 100)
    ax.set(xscale="log", yscale="log", xlim=(times[0], times[-1]), ylim=(bottom, top))

    dots = lives.failures.times[failed], hazards[failed]
    ax.plot(*dots, "o", color="black", markersize=4, zorder=5, label="failures")
    if survived.size:
        floor = np.full(survived.shape, 0.025)
        along = ax.get_xaxis_transform()
        ax.plot(
            survived, floor, ">", color="0.45", markersize=4, transform=along, label="survivors"
        )
    for rank, fit in enumerate(fits):
        heights = _hazards(fit.law, list(fit.parameters.values()), times)
        ax.plot(times, np.clip(heights, bottom / 100, top * 100), **_line_style(rank, fit))
    if edges := _band(fits, lives, times):
        label = f"{fits.best.law}, {(fits.confidence or 0) * 100:g}% range"
        low, high = np.clip([np.min(edges, axis=0), np.max(edges, axis=0)], bottom, top)
        ax.fill_between(times, low, high, color=COLOURS[0], alpha=0.13, linewidth=0, label=label)

    shares = [share for share in _SHARES if bottom <= -np.log1p(-share) <= top]
    ax.set_yticks(-np.log1p(-np.array(shares)), [f"{share * 100:g}%" for share in shares])
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set_ylabel("share failed (Weibull scale)")
    span = times[-1] / times[0]
    if span < 12:
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.xaxis.set_minor_locator(NullLocator())
    else:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 300 else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: number(time)))
    ax.xaxis.set_minor_formatter(NullFormatter())


def _hazards(law: str, parameters: Sequence[float], times: Array) -> Array:
    with np.errstate(all="ignore"):
        return law_named(law).cumulative_hazard(times, *parameters)


def _band(fits: Fits, lives: Lives, times: Array) -> list[Array]:
    """Curves of the best law whose envelope is the confidence band."""
    best = fits.best
    if len(lives.failures.times) + len(lives.survivors.times) > _MOST_TIMES_FOR_A_BAND:
        return []
    fixed = {name: value for name, value in best.parameters.items() if name not in best.intervals}
    try:
        outline = Likelihood(LIFE_LAWS[best.law](lives), fixed).outline(fits.confidence or 0)
    except NoFit:
        return []
    return [_hazards(best.law, list(parameters.values()), times) for parameters in outline]


def _beliefs(fits: Fits, panel: Panel, ax: Axes) -> None:
    pooled = panel.pooled
    shown = _thinned(np.arange(len(pooled.times)))
    label = "answers" if len(panel.experts) == 1 else "pooled answers"
    dots = pooled.times[shown], pooled.beliefs[shown]
    ax.plot(*dots, "o", color="black", markersize=4.5, zorder=5, clip_on=False, label=label)
    if 1 < len(panel.experts) <= len(_EXPERT_MARKERS):
        for expert, marker in zip(panel.experts, _EXPERT_MARKERS, strict=False):
            own = _thinned(np.arange(len(expert.points.times)))
            ax.plot(
                expert.points.times[own],
                expert.points.beliefs[own],
                color="0.6",
                linewidth=0.6,
                marker=marker,
                markersize=4.5,
                markerfacecolor="white",
                label=lettered(expert.name, 18),
            )
    margin = 0.25 * (np.ptp(pooled.times) or pooled.times[0] or 1)
    times = np.linspace(max(pooled.times[0] - margin, 0), pooled.times[-1] + margin, _CURVE_POINTS)
    for rank, fit in enumerate(fits):
        if fit.law == EMPIRICAL:
            corners = [times[0], dots[0][0], *dots[0], dots[0][-1], times[-1]]
            ax.plot(corners, [0, 0, *dots[1], 1, 1], **_line_style(rank, fit))
        else:
            law = installed(fit.theory).read_lifetime(law_named(fit.law))
            ax.plot(times, law.cdf(times, *fit.parameters.values()), **_line_style(rank, fit))
    ax.set(xlim=(times[0], times[-1]), ylim=(-0.02, 1.02))
    ax.set_ylabel("belief that it has failed by then")


def _line_style(rank: int, fit: Fit) -> dict[str, Any]:
    width = 1.2 if rank else 2.2
    return {
        "color": COLOURS[rank],
        "linestyle": _DASHES[rank],
        "linewidth": width,
        "label": fit.law,
    }


def _thinned(indexes: Array) -> Array:
    """Of many points, the earliest and the latest, and a sample of the rest."""
    if len(indexes) <= _MOST_MARKS:
        return indexes
    from_an_end = np.geomspace(1, len(indexes) / 2, _MOST_MARKS // 2).astype(int) - 1
    return np.asarray(indexes[np.union1d(from_an_end, len(indexes) - 1 - from_an_end)])
