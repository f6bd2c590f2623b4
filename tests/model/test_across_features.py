"""Where templates, units, laws and the builders meet."""

import warnings

from pytest import approx

import relframe as rf

TEMPLATE = """let life = 100
component seal(k) ~ exponential(mean=k * life * lognormal(0, 0.5))
system s = parallel(seal(1), seal(2))"""


def test_setting_a_let_that_only_a_template_uses_gives_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        mttf = rf.loads(TEMPLATE).evaluate(values={"life": 6}).mttf()
    assert mttf == approx(6 + 12 - 4)


def test_a_component_without_data_is_no_fault():
    (found,) = rf.check(rf.loads("component a\nsystem s = a"))
    assert found.severity == "warning" and "'a' has no data" in found.message


def test_builders_for_units_mixtures_and_consensus():
    fast, slow = (rf.law("exponential", mtbf=rf.measured(n, "years")) for n in (1, 9))
    scores = {rf.law("triangular", 0.1, 0.2, 0.3): 1, rf.law("triangular", 0.2, 0.3, 0.5): 2}
    built = rf.Model(
        {
            "s": rf.series(
                rf.component("a", rf.law("mixture", {fast: 0.25, slow: 0.75})),
                rf.component("b", fails=rf.law("consensus", scores, relaxation=1)),
            )
        },
        unit="years",
        mission=rf.measured(18, "months"),
    )
    assert (built.unit, built.mission) == ("years", 1.5)
    assert built.evaluate().mttf() == approx((0.25 + 6.75) * (1 - 0.8 / 3))
    assert rf.loads(rf.dumps(built)).evaluate().mttf() == built.evaluate().mttf()
