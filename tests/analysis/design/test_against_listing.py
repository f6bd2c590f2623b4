"""The search finds what evaluating every design finds."""

import itertools
import random
from contextlib import suppress

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from oracles.designs import STATIC, Case, TooMany, loaded
from relframe.analysis.design import effort
from relframe.plugin import Theory

TIME = 100
STANDBY = ("series", "parallel", "kofn", "cold", "cold", "warm")
LISTS = ("series", "parallel")


class Contrary(Theory):
    """Promises nothing, and keeps nothing: it likes the probability best when it is 0.7."""

    name = "contrary"

    def reliability(self, times):
        from relframe.plugin import evaluate

        return 1 - np.abs(evaluate(self.system, "probability").reliability(times) - 0.7)


@pytest.fixture(autouse=True)
def contrary():
    rf.register(Contrary)
    yield
    rf.unregister(Contrary)


KINDS = {
    "static": ("probability", "timeless", STATIC, 12),
    "lives": ("probability", "lives", STATIC, 4),
    "standby": ("probability", "exponential", STANDBY, 2),
    "common": ("probability", "timeless", STATIC, 4),
    "negation": ("probability", "timeless", (*LISTS, "kofn", "not"), 4),
    "flow": ("probability", "states", LISTS, 4),
    "repaired": ("probability", "repaired", STATIC, 3),
    "tested": ("probability", "tested", (*LISTS, "kofn"), 2),
    "repaired standby": ("probability", "repaired", (*LISTS, "warm"), 2),
    "uncertain": ("uncertain", "lives", STATIC, 4),
    "uncertain standby": ("uncertain", "lives", STANDBY, 3),
    "uncertain flow": ("uncertain", "states", LISTS, 2),
    "uncertain repaired": ("uncertain", "repaired", STATIC, 1),
    "posbist": ("posbist", "lives", (*STATIC, "cold"), 4),
    "posbist timeless": ("posbist", "timeless", STATIC, 3),
    "posbist flow": ("posbist", "possibilities", LISTS, 2),
    "bi-uncertain": ("bi-uncertain", "imprecise", STATIC, 2),
    "fuzzy": ("fuzzy-triangular", "imprecise", STATIC, 3),
    "bayesian": ("bayesian", "imprecise", (*LISTS, "kofn"), 2),
    "stranger": ("contrary", "timeless", STATIC, 3),
}


def figure(model, theory, availability):
    if availability:
        return model.availability([], theory=theory).long_run.availability
    return float(model.evaluate(theory).reliability(TIME))


def random_case(kind, number, most):
    """A model's text, and (reliability, cost, weight) of each of its valid designs."""
    theory, data, words, _ = KINDS[kind]
    for attempt in range(10_000):
        case = Case(f"{kind} {number} {attempt}", data, words, common=kind == "common")
        with suppress(TooMany):
            designs = case.designs(most)
            if len(designs) > 5 and loaded(case.text()):
                models = [(loaded(text), *totals) for text, *totals in designs]
                if len(valid := [row for row in models if row[0]]) > 3:
                    repaired = data in ("repaired", "tested")
                    return case.text(), [(figure(m, theory, repaired), *t) for m, *t in valid]
    raise AssertionError("no case is valid")


def compare_with_listing(kind, number, most=40):
    theory, data, _, _ = KINDS[kind]
    text, designs = random_case(kind, number, most)
    draw, availability = random.Random(number), data in ("repaired", "tested")
    close = 2e-3 if theory == "bayesian" else 2e-6 if "standby" in kind or "bi-" in kind else 1e-9
    _, cost, weight = draw.choice(sorted(designs, key=lambda d: d[1])[len(designs) // 3 :])
    for limits in ({"cost": cost}, {"cost": cost, "weight": weight}, {"weight": weight}):
        stated = "".join(f"limit {name} <= {float(most)}\n" for name, most in limits.items())
        model = loaded(text + stated)
        within = [
            (r, float(c), w)
            for r, c, w in designs
            if c <= limits.get("cost", c) and w <= limits.get("weight", w)
        ]

        def optimize(model=model, within=within, **asked):
            time = None if availability else TIME
            found = model.optimize(time, theory=theory, availability=availability, **asked)
            assert found.optimal
            assert (found.reliability, *found.resources.values()) in [
                approx(design, abs=close) for design in within
            ]
            assert figure(loaded(found.text), None, availability) == approx(
                found.reliability, abs=close
            )
            return found

        best, top = optimize(), max(r for r, _, _ in within)
        assert best.reliability == approx(top, abs=close)
        if close == 1e-9:
            assert best.resources["cost"] == min(c for r, c, _ in within if r >= top - 1e-12)
        target = max(draw.choice(within)[0] - 2 * close, 0)
        least = optimize(target=target, minimize="weight")
        assert least.reliability >= target - close
        assert least.resources["weight"] <= min(
            w for r, _, w in within if r >= target + close or not target
        )
        alike = [r for r, _, w in within if w <= least.resources["weight"]]
        assert least.reliability == approx(max(alike), abs=close)
        front = [(p.reliability, *p.resources.values()) for p in optimize(front=True).front]
        assert all(point in [approx(design, abs=close) for design in within] for point in front)
        assert all(a[0] < b[0] and a[1] < b[1] for a, b in itertools.pairwise(front))
        for r, c, _ in within:
            assert any(point[0] >= r - close and point[1] <= c for point in front)
    cheapest = float(min(c for _, c, _ in designs))
    if cheapest:
        with pytest.raises(rf.EvaluationError, match=f"the least cost is {cheapest:g},"):
            loaded(f"{text}limit cost <= {cheapest - 0.05}").optimize(
                None if availability else TIME, theory=theory, availability=availability
            )


@pytest.mark.parametrize(
    ("kind", "number"), [(kind, n) for kind, (*_, count) in KINDS.items() for n in range(count)]
)
def test_the_search_agrees_with_listing_every_design(kind, number, monkeypatch):
    if number % 2:  # so that small cases need several passes, as large ones do
        monkeypatch.setattr(effort, "_FIRST_WIDTH", 8)
    compare_with_listing(kind, number)
