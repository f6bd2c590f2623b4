"""The settings and the note for standby that probability has to simulate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from relframe.toolkit import STATE_BUDGET
from relframe_bayesian.samples import OPTIONS
from relframe_bayesian.summary import BATCHES

_USUAL = next(option.default for option in OPTIONS if option.name == "samples")
_MOST_LIVES = 1 << 20
_MOST_STATES = 2_000


def with_precise_inputs(settings: Mapping[str, Any]) -> dict[str, Any]:
    """There is nothing to sample but lives, so `samples` is their number if it has been set."""
    return {name: value for name, value in settings.items() if (name, value) != ("samples", _USUAL)}


def in_a_sample(settings: Mapping[str, Any], number: int, lives: int) -> dict[str, Any]:
    """Each `number` has its own random numbers. More samples than usual bring more lives."""
    lives = min(int(lives * max(1, settings["samples"] / _USUAL)), _MOST_LIVES)
    return {**settings, "samples": lives, "seed": (settings["seed"] + (number << 40)) % (1 << 63)}


def with_small_chains(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """A chain is built, or given up, in each sample again. So unless `max_states` has been set, a
    large one is left to simulation."""
    is_set = settings["max_states"] != STATE_BUDGET.default
    return settings if is_set else {**settings, "max_states": _MOST_STATES}


def simulation_note(lives: int) -> str:
    return (
        f"Standby that has no exact method is simulated, with {lives:,} lives in each sample. That "
        "is part of standard_error, and it widens the spread a little. A probability below about "
        f"{100 / BATCHES / lives:.0e} is too small for it to see."
    )
