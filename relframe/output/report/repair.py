"""What a report's opening says of a system that is repaired or tested."""

from __future__ import annotations

from relframe.analysis.availability import Availability
from relframe.output.availability_tables import band_text, downtime_text, end_text, range_of
from relframe.output.report.answer import Finding
from relframe.output.wording import duration, measure, number

QUESTION = "Availability in the long run, with repairs"


def long_run_finding(result: Availability) -> Finding:
    """With tests, the figure is the one that a safety function is judged by."""
    run, remarks = result.long_run, []
    up, down = measure(run.availability, run.unavailability), measure(run.unavailability)
    if result.sil is None:
        question, figure = QUESTION, up
        a_year = f", or {downtime_text(result.downtime)} a year" if result.downtime else ""
        remarks.append(f"The unavailability is {down}{a_year}.")
    else:
        question, figure = "Average unavailability (PFDavg), with tests and repairs", down
        remarks.append(f"Its IEC 61508 low-demand band is {band_text(result)}.")
    if spread := range_of(result):
        least, most = (end_text(end, result) for end in spread.long_run)
        remarks.append(f"The unavailability ranges from {least} to {most}: {spread.meaning}.")
    if run.frequency:
        spells = (duration(number(time), result.unit) for time in (run.up_time, run.down_time))
        remarks.append("On average it is up for {}, and then down for {}.".format(*spells))
    # Why there is no time to the first failure has no bearing on these figures.
    notes = [note for note in result.notes if "first failure" not in note]
    return Finding(question, figure, remarks=[*remarks, *notes])
