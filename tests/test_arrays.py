"""A duration or a date is never read as a count of its ticks. These models have no unit."""

import datetime

import numpy as np
import pandas as pd
import pytest

import relframe as rf

MODEL = "let m = 100\ncomponent a ~ exponential(mean=m)\nsystem s = a"
SCALARS = [
    np.timedelta64(1, "ns"),
    np.datetime64(1, "ns"),
    datetime.timedelta(hours=1),
    datetime.date(2020, 1, 1),
    pd.Timedelta(hours=1),
    pd.Timestamp("2020-01-01"),
]
ARRAYS = [
    np.array([1, 2], "m8[ns]"),
    np.array([1], "M8[D]"),
    [0.5, np.timedelta64(1, "ns")],
    np.array([np.timedelta64(1, "ns")], object),
    pd.to_timedelta([1, 2], "h"),
    pd.Series(pd.to_timedelta([1, 2], "h")),
    pd.Series(pd.to_timedelta([1, 2], "h"), dtype="category"),
    pd.Series(pd.date_range("2020", periods=2, tz="UTC")),
]


def assert_refused(given, *uses):
    for use in uses:
        with pytest.raises(rf.RelframeError, match=r"not a timedelta or a date|unit hours"):
            use(given)


@pytest.mark.parametrize("given", [*SCALARS, *ARRAYS])
def test_as_times(given):
    model = rf.loads(MODEL)
    one = model.evaluate()
    assert_refused(given, one.reliability, one.unreliability, one.life, one.curve, one.importance)
    assert_refused(given, model.compare, model.bounds, model.report)
    assert_refused(given, lambda times: model.sweep({"m": [1]}, times))


@pytest.mark.parametrize("given", SCALARS)
def test_as_one_value(given):
    model = rf.loads(MODEL)
    assert_refused(
        given,
        lambda mean: rf.law("exponential", mean=mean),
        lambda mean: model.evaluate(values={"m": mean}),
        lambda limit: model.cuts(limit=limit),
    )


@pytest.mark.parametrize("given", ARRAYS)
def test_as_the_values_of_a_sweep(given):
    def sweep(means):
        raise rf.RelframeError(rf.loads(MODEL).sweep({"m": means}, 1).failures[-1].error)

    assert_refused(given, sweep)
