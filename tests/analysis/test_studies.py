"""What a comparison and a sweep pass on to each evaluation, and how their rows line up."""

import pytest
from pytest import approx

import relframe as rf

TEXT = """
let time = 0.9
let p = 0.8
component a works time
component b works p
system s = series(a, b)
"""


def test_every_point_gets_the_values_and_options():
    (curve,) = rf.loads(TEXT).sweep(
        {"time": [0.5]}, theory="fuzzy-triangular", values={"p": 0.4}, options={"levels": 3}
    )
    assert curve.reliability == approx([0.2])
    assert [cut.alpha for cut in curve.levels] == [0, 0.5, 1]


def test_a_let_takes_no_column_of_the_results_and_the_error_is_last():
    failed, good = rf.loads(TEXT).sweep({"time": [2, 0.5]}, 7).rows()
    assert (good["value_time"], good["time"], good["error"]) == (0.5, 7, None)
    assert (failed["value_time"], failed["time"]) == (2, None)
    assert list(failed)[-1] == "error"


def test_a_wrong_name_fails_a_comparison_as_a_whole():
    with pytest.raises(rf.EvaluationError, match="no 'let q'"):
        rf.loads(TEXT).compare(values={"q": 1})
