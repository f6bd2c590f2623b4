"""Liu's normal and lognormal uncertainty distributions, which are logistic in form."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from relframe.laws.smooth import Lognormal, Normal
from relframe.plugin import Array, Law

_SPREAD = math.sqrt(3) / math.pi


class _LiuNormal(Normal):
    def standard_hazard(self, z: Array) -> Any:
        z = z / _SPREAD
        return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))

    def standard_inverse(self, h: Array) -> Any:
        return _SPREAD * (h + np.log(-np.expm1(-h)))


class _LiuLognormal(_LiuNormal, Lognormal):
    pass


_LIU: dict[str, Law] = {"normal": _LiuNormal(), "lognormal": _LiuLognormal()}


def read(law: Law) -> Law:
    return _LIU.get(law.name, law)
