"""Adaptive integration of many functions at once.

Each panel is sampled at Chebyshev points, ends included, so that a step in a monotone function
cannot hide between panels. The last Chebyshev coefficients give the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from relframe.arrays import Array
from relframe.numerics.work import Budget

DEGREE = 16
_ORDERS = np.arange(DEGREE + 1)
NODES = -np.cos(np.pi * _ORDERS / DEGREE)
# samples @ TO_COEFFICIENTS are the coefficients of the polynomial through the samples.
TO_COEFFICIENTS = np.linalg.inv(np.cos(np.outer(_ORDERS, np.arccos(NODES))))
WEIGHTS = TO_COEFFICIENTS @ np.array([0 if k % 2 else 2 / (1 - k * k) for k in _ORDERS])
_TAIL = np.ascontiguousarray(TO_COEFFICIENTS[:, -3:])

_MOST_ROUNDS = 60
_MOST_PANELS = 4000  # for each function, at one time
_MOST_SAMPLES = 1 << 21  # in one call of the integrand

# (which function each panel belongs to, a row of points for each panel) -> values
Integrand = Callable[[Array, Array], Array]
Floor = Array | float  # an error that is always allowed, for all functions or for each


def panel_points(start: Array, end: Array) -> Array:
    points = start[:, None] + (end - start)[:, None] * ((NODES + 1) / 2)
    points[:, -1] = end
    return np.asarray(points)


def roughness(samples: Array) -> Array:
    """How far each row of samples may be from the polynomial through it."""
    return np.asarray(np.abs(samples @ _TAIL).max(axis=-1))


def _differences() -> Array:
    """samples @ this are the fourth divided differences of each five neighbours, scaled alike."""
    matrix = np.eye(DEGREE + 1)
    for order in range(1, 5):
        matrix = np.diff(matrix, axis=1) / (NODES[order:] - NODES[:-order])
    return np.asarray(matrix / np.linalg.norm(matrix, axis=0))


_DIFFERENCES = _differences()
# Which of those differences span each gap between two nodes.
_SPANS = np.array([[0 <= gap - first < 4 for gap in range(DEGREE)] for first in range(13)], float)


def _cut_points(points: Array, samples: Array) -> Array:
    """Two points at which to divide each panel: either side of a lone bend or step, which closes
    in on it ten times as fast as halving does, and otherwise the middle twice."""
    differences = np.abs(samples @ _DIFFERENCES)
    around = differences @ _SPANS
    gap, each = around.argmax(axis=1), np.arange(len(points))
    lone = around[each, gap] > 0.9 * differences.sum(axis=1)
    return np.where(lone, [points[each, gap], points[each, gap + 1]], points[:, DEGREE // 2])


class _Panels(NamedTuple):
    """The last axis of each runs over the panels."""

    owner: Array
    edges: Array  # the start, two cut points, and the end
    areas: Array  # a row for each of the function's outputs
    errors: Array

    def chosen(self, which: Array) -> _Panels:
        return _Panels(*(field[..., which] for field in self))


def _joined(parts: Sequence[_Panels]) -> _Panels:
    return _Panels(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))


def _sampled(f: Integrand, owner: Array, start: Array, end: Array) -> _Panels:
    points = panel_points(start, end)
    samples = f(owner, points).reshape(-1, *points.shape)
    areas, errors = samples @ (WEIGHTS / 2) * (end - start), roughness(samples) * (end - start) / 2
    roughest = np.argmax(errors / (np.abs(areas) + 1e-300), axis=0)
    cuts = _cut_points(points, samples[roughest, np.arange(len(owner))])
    return _Panels(owner, np.vstack([start, cuts, end]), areas, errors)


def _by_owner(owner: Array, values: Array, count: int) -> Array:
    cells = owner + count * np.arange(len(values))[:, None]
    return np.bincount(cells.ravel(), values.ravel(), count * len(values)).reshape(-1, count)


def integrate(
    f: Integrand,
    owner: Array,
    start: Array,
    end: Array,
    count: int,
    rtol: float,
    atol: Floor,
    budget: Budget | None = None,
    outputs: int | None = None,
) -> tuple[Array, Array]:
    """The integrals of `count` functions over their panels, and an estimate of each error.

    With `outputs`, each function gives that many values, along a new first axis. With a `budget`,
    which `f` draws on, the worst panels are divided first, for as long as it lasts.
    """
    total, error = np.zeros((2, outputs or 1, count))
    waiting: list[_Panels] = []
    at_once = max(1, _MOST_SAMPLES // (DEGREE * len(total)))
    for remaining in reversed(range(_MOST_ROUNDS)):
        if not len(owner):
            break
        before = budget.left if budget else 0
        blocks = [slice(first, first + at_once) for first in range(0, len(owner), at_once)]
        panels = _joined([*waiting, *(_sampled(f, owner[b], start[b], end[b]) for b in blocks)])
        # How many panels can be divided in three, at the price of the last ones.
        room = budget.left * len(owner) / max(before - budget.left, 1) / 3 if budget else np.inf
        owner, number = panels.owner, np.bincount(panels.owner, minlength=count)
        allowed = rtol * np.abs(total + _by_owner(owner, panels.areas, count)) + atol
        # Each round may spend part of what is left. A panel's error is as likely to be over as
        # under, so errors add in squares, and a function with hundreds of bends stays affordable.
        share = np.maximum(allowed - error, allowed / 8) / (2 * np.sqrt(np.maximum(number, 1)))
        unit = np.maximum(share, 1e-305)
        excess = np.nan_to_num(panels.errors / unit[:, owner]).max(axis=0)
        done = (excess <= 1) | (number[owner] > _MOST_PANELS) | (remaining == 0) | (room < 1)
        finished = panels.chosen(done)
        total += _by_owner(finished.owner, finished.areas, count)
        np.hypot.at(error.T, finished.owner, finished.errors.T)
        worst = np.flatnonzero(~done)
        if len(worst) > room / 2:  # half is kept for the rounds to come
            worst = worst[np.argsort(-excess[worst], kind="stable")]
            waiting = [panels.chosen(worst[math.ceil(room / 2) :])] if len(worst) else []
            worst = worst[: math.ceil(room / 2)]
        else:
            waiting = []
        edges = panels.edges[:, worst]
        wide = edges[1:] > edges[:-1]
        owner, start, end = np.tile(owner[worst], (3, 1))[wide], edges[:-1][wide], edges[1:][wide]
    return (total, error) if outputs else (total[0], error[0])
