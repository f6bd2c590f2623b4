"""The measures that possibility theory reports beside the possibility."""

from __future__ import annotations

import numpy as np

from relframe.plugin import Array


def possibility(credibility: Array) -> Array:
    """Pos = min(1, 2 Cr), since an event or its opposite is fully possible."""
    return np.asarray(np.minimum(2 * credibility, 1))


def columns(times: Array, survives: Array, fails: Array, reaches: Array) -> dict[str, Array]:
    """From the possibilities that T > t, that T <= t and that T >= t."""
    return {
        "necessity": 1 - fails,
        "credibility": (survives + (1 - fails)) / 2,
        "membership": np.minimum(np.where(times > 0, reaches, 1), fails),
    }
