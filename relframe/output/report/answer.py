"""What a report opens with: the figures that its reader came for."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from attrs import frozen

from relframe.analysis.curve import Curve
from relframe.analysis.importance import Importance, grouped
from relframe.analysis.minimal_sets import MinimalSets
from relframe.analysis.study import Study
from relframe.errors import counted
from relframe.model.system import System
from relframe.output.cause_names import abridged
from relframe.output.wording import (
    Spread,
    duration,
    end_cells,
    measure,
    moment,
    number,
    reliabilities,
    spread_of,
)
from relframe.theory.registry import registry

_CONTRIBUTORS, _MOST_POINTS = 3, 10
_COPY_NUMBER = re.compile(r"\[[0-9]+\](?=\.|$)")
_GROUPED = re.compile(r"[0-9]+ × (.*?)(?: \(like (.*)\))?")
_CAUSE = re.compile(r"(?:[0-9]+ × )?([^(]+)\(")


@frozen
class Finding:
    """One line of the answer: a `figure`, or `entries` to list, and `remarks` on them."""

    question: str
    figure: str = ""
    entries: Sequence[str] = ()
    remarks: Sequence[str] = ()


@frozen
class When:
    """The time of the answer. `mission` is that time as it was typed, if it is the mission, and
    `why` explains any other."""

    time: float
    mission: str = ""
    why: str = ""


class Labels:
    """The label of a component, of a copy, or of a row of like copies."""

    def __init__(self, system: System) -> None:
        labelled = [component for component in system.components if component.label]
        self._labels = {_COPY_NUMBER.sub("", c.name): c.label for c in labelled}
        self._labels |= {c.name: c.label for c in labelled}
        self._groups = {group.name for group in system.common}

    def of(self, name: str) -> str:
        if name not in self._labels and (cause := _CAUSE.match(name)) and cause[1] in self._groups:
            return "a common cause"
        if name not in self._labels and (copies := _GROUPED.fullmatch(name)):
            return self._labels.get(copies[2] or copies[1], "")
        return self._labels.get(name, "")

    def named(self, name: str) -> str:
        label = self.of(name)
        return f"{abridged(name)} ({label})" if label else abridged(name)


def figures(study: Study, theory: str, when: When) -> Iterator[Finding]:
    """The reliability and the MTTF, from a comparison at one time."""
    curve = next((curve for curve in study if curve.theory == theory), None)
    if curve is None:
        errors = (failure.error for failure in study.failures if failure.theory == theory)
        reason = next(errors, f"the theory '{theory}' is not installed")
        yield Finding("Reliability", remarks=[f"Not computed: {reason}"])
        return
    ranged, spread = _range_for(curve, study)
    source = "" if ranged is curve else f" (under {ranged.theory})"
    remarks = [f"The unreliability is {measure(curve.unreliability[0])}."]
    if spread:
        ends = [end_cells(ranged, end)[0] for end in spread.ends.values()]
        if len(ends) == 1:
            least = f"the least is {ends[0]}, its {min(spread.ends)}"
            remarks.append(f"The reliability above is the most; {least}.")
        else:
            remarks.append(
                f"The reliability ranges from {ends[0]} to {ends[1]}, with every estimate at its "
                f"worst and at its best{source}."
            )
    remarks += _disagreement(study.curves)
    question = "Reliability"
    if curve.mttf is not None:
        at = moment(when.time, curve.unit)
        question += f" at the mission time, {when.mission}" if when.mission else f" {at}"
        remarks.append(when.why)
    remarks += [note.partition(" 'relframe ")[0] for note in curve.notes]  # a reader runs nothing
    yield Finding(question, reliabilities(curve)[0], remarks=remarks)
    if curve.mttf is not None:
        remarks = []
        if spread and spread.mttf and spread.mttf[0] != spread.mttf[1]:
            shortest, longest = map(number, spread.mttf)
            remarks.append(f"It ranges from {shortest} to {duration(longest, curve.unit)}{source}.")
        figure = duration(number(curve.mttf), curve.unit).replace("inf", "infinite")
        yield Finding("Mean time to failure (MTTF)", figure, remarks=remarks)


def _range_for(curve: Curve, study: Study) -> tuple[Curve, Spread | None]:
    """A probability with no range of its own takes that of a theory which has it as its nominal."""
    if (own := spread_of(curve)) or not registry().theory(curve.theory).probabilistic:
        return curve, own
    lack = curve.unreliability[0]
    for other in study:
        if other.levels and abs(other.unreliability[0] - lack) <= 1e-6 * lack:
            return other, spread_of(other)
    return curve, None


def _disagreement(curves: Sequence[Curve]) -> list[str]:
    ranked = sorted(curves, key=lambda curve: (curve.reliability[0], -curve.unreliability[0]))
    least, most = (f"{reliabilities(c)[0]} ({c.theory})" for c in (ranked[0], ranked[-1]))
    if reliabilities(ranked[0]) == reliabilities(ranked[-1]):
        return []
    return [f"The theories give from {least} to {most}."]


def contributors(importance: Importance, labels: Labels, long_run: bool = False) -> Finding:
    """The components that lead the ranking, by the measure that it is sorted by."""
    by = importance.sorted_by
    question = "Largest contributors to downtime" if long_run else "Largest contributors"
    noun, when = (
        ("availability", "in the long run") if long_run else ("reliability", "at this time")
    )
    values = {i.name: i.to_dict()[by] for i in grouped(importance) if i.kind == "component"}
    leading = [name for name, value in values.items() if value > 0][:_CONTRIBUTORS]
    if not leading:
        remark = f"No one component changes the {noun} {when}."
        return Finding(question, "none", remarks=[remark])
    if by != "criticality":
        entries = [f"{labels.named(name)}: {values[name]:.3g}" for name in leading]
        remark = (
            f"Birnbaum importance: the {noun} if the component never failed, "
            "less that if it had failed from the start."
        )
        return Finding(question, entries=entries, remarks=[remark])
    entries = [f"{labels.named(name)}: {100 * values[name]:.3g}%" for name in leading]
    remark = f"The share of the un{noun} that would go if the component never failed."
    if any(_GROUPED.fullmatch(name) for name in leading):
        remark += " Like copies are summed, so redundant ones can pass 100%."
    return Finding(question, entries=entries, remarks=[remark])


def single_points(sets: MinimalSets, system: System, ranking: Importance | None) -> Finding:
    """From the cut sets of one item. A standby group is one item there, but has spares."""
    question = "Single points of failure"
    if () in sets.sets:
        return Finding(question, remarks=["The system has failed from the start."])
    names = [name for (name,) in sets.sets]
    groups = [name for name in names if sets.groups.get(name, 1) > 1]
    points = [name for name in names if sets.groups.get(name, 1) == 1]
    labels, listed = Labels(system), _ranked_families(points, system, ranking)[:_MOST_POINTS]
    entries = [labels.named(f"{count} × {name}" if count > 1 else name) for name, count in listed]
    total = sets.count - len(groups)
    if more := total - sum(count for _, count in listed):
        entries.append(f"and {more:,} more")
    remarks = ["Each of these fails the system by itself."] if points else []
    if groups:
        remarks.append(
            f"Not counted: {counted(len(groups), 'standby group')} with spare units "
            f"({', '.join(groups[:_CONTRIBUTORS])}{', …' if len(groups) > _CONTRIBUTORS else ''})."
        )
    return Finding(question, f"{total:,}" if total else "none", entries, remarks)


def _ranked_families(
    names: Sequence[str], system: System, ranking: Importance | None
) -> list[tuple[str, int]]:
    """Names with their counts. Copies are counted together only if all of them are named."""
    everywhere = Counter(_COPY_NUMBER.sub("", component.name) for component in system.components)
    here = Counter(_COPY_NUMBER.sub("", name) for name in names)
    weights = {item.name: item.to_dict()[ranking.sorted_by] for item in ranking} if ranking else {}
    counts, sums = Counter[str](), defaultdict[str, float](float)
    for name in names:
        family = _COPY_NUMBER.sub("", name)
        shown = family if 1 < here[family] == everywhere[family] else name
        counts[shown] += 1
        sums[shown] += weights.get(name, 0)
    return sorted(counts.items(), key=lambda entry: -sums[entry[0]])
