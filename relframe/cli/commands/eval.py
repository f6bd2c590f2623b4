"""`relframe eval`."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from relframe.analysis.curve import Curve, curve_of
from relframe.analysis.enclosure import Enclosure, enclosure_of, obstacle
from relframe.analysis.evaluator import Evaluator
from relframe.analysis.study import Study
from relframe.cli import arguments
from relframe.cli.output import show
from relframe.cli.selection import Selection
from relframe.errors import BudgetError
from relframe.numerics.diagrams.diagram import TooManyNodes
from relframe.output.plots.figures import Plotter
from relframe.progress import counted


@click.command("eval")
@arguments.selection
@arguments.times
@arguments.life
@click.option("--hazard", is_flag=True, help="Also give the rate at which survivors fail.")
@arguments.given
@arguments.style
@arguments.plot
@arguments.plot_scale
def command(
    times: Any, life: Any, hazard: bool, given: Any, style: str, plot: str | None, **request: Any
) -> None:
    """Reliability over time, and the MTTF."""
    plotter = Plotter(plot)
    evaluators = {each.system.name: each for each in Selection(**request).evaluators()}
    curve = partial(curve_of, hazard=hazard, given=given)

    def answer(evaluator: Evaluator) -> Curve | Enclosure:
        try:
            return curve(evaluator, times, life)
        except TooManyNodes as error:
            if life or hazard or given is not None or plot:
                hint = "without --life, --hazard, --given and --plot, eval gives bounds"
            elif not (hint := obstacle(evaluator, times)):
                return enclosure_of(evaluator, times)
            raise BudgetError(f"{error}; {hint}") from None

    results = [answer(each) for each in counted("systems", evaluators.values())]
    curves = [result for result in results if isinstance(result, Curve)]
    plotter.study(Study(tuple(curves)), times, lambda at, system: curve(evaluators[system], at))
    show(results, style)
