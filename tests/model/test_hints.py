"""A newcomer's mistakes: each hint leads to what was meant, or says what the choices mean."""

import pytest

import relframe as rf

PARTS = "component a, b, pump1, fan_a ~ exponential(rate=1)\n"


def first_fault(text):
    with pytest.raises(rf.ModelError) as raised:
        rf.loads(PARTS + text)
    return raised.value.diagnostics[0]


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        ("~ exp(1e-5)", "exponential(rate=...)"),
        ("~ exp(rate=1e-5)", "exponential(rate=...)"),
        ("~ 5000", "exponential(mean=5000)"),
        ("~ normal(9, 1) + weibull(scale=1, shape=2)", "mixture("),
        ("~ gauss(10, 2)", "normal(mean, sd)"),
        ("~ loguniform(1, 2)", "the laws are"),
        ("~ exponential(median=5)", "M / ln(2)"),
        ("~ exponential(rate=5 years)", "mtbf="),
        ("~ exponential(mean=10k)", "10e3"),
        ("~ gamma(shape=2, rate=5)", "scale=1 / R"),
        ("~ lognormal(mean=5, sd=1)", "not of the life"),
        ("= weibull(scale=1, shape=2)", "~ weibull(...)"),
        ("rate 1e-5", "~ exponential(rate=1e-5)"),
        ("MTBF = 5000", "~ exponential(mean=5000)"),
        ("mtbf 5 years", "~ exponential(mean=5 years)"),
        ("rate 20 FIT", "~ exponential(rate=20 FIT)"),
        ("~ 500 FIT", "~ exponential(rate=500 FIT)"),
        ("~ exponential(rate=2 per mile)", "the units are"),
        ("~ exponential(rate=2 failures per year)", "2 per year"),
        ("~ exponential(mtbf=2 years 3 months)", "2 years + 3 months"),
        ("fit 20", "rate=20 FIT"),
        ("fails at 1e-5", "exponential(rate=...)"),
        ("fails 1e-5 per hour", "not after 'fails'"),
        ("fails 1e-5/h", "not after 'fails'"),
        ("fails exponential(rate=1e-5)", "after ~"),
        ("works exp(-1e-5 * t)", "lifetime"),
        ("fails [0.01, 0.02]", "linear(0.01, 0.02)"),
        ("fails (0.01, 0.02)", "linear(0.01, 0.02)"),
        ("fails 0.01 to 0.02", "linear(0.01, 0.02)"),
        ("fails 0.01-0.02", "linear(0.01, 0.02)"),
        ("fails 0.01–0.02", "linear(0.01, 0.02)"),
        ("fails [0.1,0.2,0.4]", "<0.1, 0.2, 0.4>"),
        ("fails 0.1 +/- 0.01", "<LOW, 0.1, HIGH>"),
        ("fails 5x10^-6", "5e-6"),
        ("fails 5 X 10-6", "5e-6"),
        ("fails 5×10⁻⁶", "5e-6"),
        ("fails 5×10-6", "5e-6"),
        ("fails 5e^-6", "5e-6"),
        ("fails 5 ppm", "5e-6"),
        ("works 0.9 // pump", "with #"),
        ("works 0.9 /* pump */", "with #"),
        ("works 0.9 % pump", "# in its place"),
        ("works 9 // 10", "division"),
    ],
)
def test_a_components_data(data, advice):
    assert advice in first_fault(f"component x {data}\nsystem s = x").hint


@pytest.mark.parametrize(
    ("item", "advice"),
    [
        *((item, "while either does") for item in ("a + b", "a * b", "a & b", "and(a, b)")),
        ("a // b", "parallel(a, b)"),
        ("pand(a, b)", "the structures are"),
        ("vote(2, a, b)", "n - m + 1"),
        ("paralel(a, b)", "'parallel'"),
        ("3 * a", "series(...) if all are needed"),
        ("parallel(2 x a)", "2 * a"),
        ("kofn(2, a, a, a)", "3 * a once"),
        ("cold(a, a)", "if there really are two"),
        ("cold(series(a, b), series(pump1, b))", "shared component b"),
        ("cold(a, b, switch=0.9)", "switch(0.9)"),
        ("standby(a, b, delay=0.1)", "takes no time"),
        ("series(pmup1)", "did you mean 'pump1'? If it is another item"),
    ],
)
def test_a_structure(item, advice):
    assert advice in first_fault(f"system s = {item}").hint


@pytest.mark.parametrize("name", ["pump2", "pump", "pump11", "fan_b", "fanB", "fan_a2"])
def test_a_sibling_is_not_offered_for_an_undeclared_item(name):
    assert first_fault(f"system s = series(a, {name})").hint == ""


def test_a_percentage_is_offered_only_for_a_number_as_written():
    assert "95%" in first_fault("component x works 95\nsystem s = x").hint
    assert first_fault("component x works 5 * 19\nsystem s = x").hint == ""


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("component c ~ exponential(mtbf=3 years) mttr=2 h", "comma before mttr"),
        ("component c works 0.9 cost=2", "comma before cost"),
        ("component c, mtbf=3 years", "~ exponential(mtbf=...)"),
        ("component c ~ exp(3 years)", "exponential(mean=...)"),
        ("component c works <0.8, 0.9>", "linear(a, b)"),
        ("component c works 0.9, test_interval=1", "did you mean 'test'?"),
        ("component c works 0.9, cost=$400", "a plain number"),
        ("component c works 0.9, cost=400 EUR", "a plain number"),
        ('component "PT-101" works 0.9\nblock c = series(a, PT-101)', '"PT-101"'),
        ("block c = kofn(2, 3, a)", "kofn(2, 3 * pump)"),
        ("common beta_factor(a, b, 0.1)", "common NAME = beta_factor(...)"),
        ("mission = 1 year", "no sign after mission"),
        ("limit cost < 10", "limit cost <= ..."),
        ("include parts.csv", "double quotes"),
        ("spares = 2", "let spares = ..."),
    ],
)
def test_a_slip_in_a_statement(text, advice):
    assert advice in first_fault(text + "\nsystem s = a").hint
