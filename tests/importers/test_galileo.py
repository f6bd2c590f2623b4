"""Galileo dynamic fault trees."""

import math
import pickle
import random
import re
from pathlib import Path

import pytest
from pytest import approx

import relframe as rf
from oracles import galileo


def events(*names, dorm=0):
    return "".join(f"{name} lambda=1 dorm={dorm};\n" for name in names)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "t.dft").write_text(text, encoding="utf-8")
        imported = rf.import_tree(tmp_path / "t.dft")
        assert rf.loads(imported.text) == imported.model
        return imported

    return read


def statements(imported):
    return [line for line in imported.text.splitlines() if line and not line.startswith("#")]


def unreliability(imported):
    return imported.model.evaluate().unreliability(1)


Q = 1 - math.exp(-1)  # of one event, at the time 1
COLD_PAIR = 1 - 2 * math.exp(-1)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("spares", [False, True])
def test_random_trees_against_a_chain_of_the_formats_rules(read, spares, seed):
    draw, compared = random.Random(seed), 0
    while compared < 10:
        tree = galileo.random_tree(draw, spares)
        try:
            imported = read(tree.text())
        except rf.ModelError as error:
            reasons = "which overlap|and waits|which waits|outside the top|at once|the spare gate"
            assert spares and all(re.search(reasons, d.message) for d in error.diagnostics)
            continue
        if not any("same instant" in note for note in imported.notes):
            expected = galileo.unreliability(tree, [0, 0.3, 2])
            found = imported.model.evaluate().unreliability([0, 0.3, 2])
            assert found == approx(expected, abs=1e-7), tree.text()
            compared += 1


def test_the_model_reads_as_one_that_a_person_wrote(read):
    imported = read(
        """// A pumping station
        toplevel "plant";
        "plant" or "pumps" "sensors" "grid";
        "pumps" and "north" "south";  // both lines
        "north" wsp "p1" "spare";
        "south" wsp "p2" "spare";
        "sensors" 2of3 "s1" "s2" "s 3";
        "grid" fdep "mains" "s1" "s2";
        "p1" lambda=1e-3 dorm=0; "p2" lambda = 1e-3 dorm= 0;
        /* kept
         * in the store */
        "spare" lambda=0.002 dorm=0.25;
        "s1" prob=0.01; "s2" prob=0.01; "s 3" lambda=1/3 phases=2;
        "mains" lambda=0;"""
    )
    assert statements(imported) == [
        "system plant = series(pumps, sensors)",
        "block pumps = parallel(north, south)",
        "block north = standby(p1, spare, decay=0.25)",
        "block south = standby(p2, spare, decay=0.25)",
        'block sensors = kofn(2, series(s1, mains), series(s2, mains), "s 3")',
        "component p1, p2 ~ exponential(rate=0.001)",
        "component spare ~ exponential(rate=0.002)",
        "component s1, s2 fails 0.01",
        'component "s 3" ~ gamma(shape=2, scale=1 / (1 / 3))',
        "shared component mains fails 0",
    ]
    for comment in (
        "A pumping station\n",
        "both lines\nblock pumps",
        "in the store\ncomponent spare",
    ):
        assert f"# {comment}" in imported.text
    assert imported.notes == ()
    assert pickle.loads(pickle.dumps(imported.model)) == imported.model


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("toplevel A;" + events("A"), Q, ""),
        ("TOPLEVEL T; T CSP A B;\nA LAMBDA=1; B Lambda=1 DORM=0", COLD_PAIR, ""),
        ("toplevel T; T csp A B; A lambda=1; B lambda=1;", Q**2, "csp is not cold"),
        ("toplevel T; T hsp A B;" + events("A", "B"), COLD_PAIR, "hsp not hot"),
        ("toplevel T; T spare A B B;" + events("A", "B"), COLD_PAIR, ""),
        ("toplevel T; T 2of3 A A B;" + events("A", "B"), Q, ""),
        ("toplevel T; T vot2\n A B C;" + events("A", "B", "C"), 3 * Q**2 - 2 * Q**3, ""),
        ("toplevel T; T 3of3 A B F; F fdep A B;" + events("A", "B"), Q, ""),
        ("toplevel T; T 3of4 A B F G; F fdep A B; G fdep A B;" + events("A", "B"), 0, ""),
        ("toplevel T; T or A G; G and F; F fdep A A;" + events("A"), Q, ""),
        ("toplevel T; T and X B; X csp A S; F fdep X A S B;" + events(*"ABS"), COLD_PAIR, ""),
        ("toplevel T; T and A B; F fdep T A;" + events("A", "B"), Q**2, ""),
        ("toplevel T; T and X S; X csp A S;" + events("A", "S"), Q**2, "runs from the start"),
        ("toplevel X; X csp A S; U and S Z;" + events("A", "S", "Z"), COLD_PAIR, "left out: U, Z"),
        (
            "toplevel T; T and X Y; X csp A B; Y csp B C;" + events("A", "B", "C"),
            Q * COLD_PAIR,
            "",
        ),
        ("toplevel A; A lambda=1 interval=2 cov=0.5 res=0 repl=1;", Q, "interval is ignored"),
        ("toplevel A; A lambda=1 phases=2 dorm=0;", COLD_PAIR, ""),
        (
            "toplevel T; T csp A B; A lambda=1; B lambda=1 phases=2 dorm=0;",
            1 - 2.5 * math.exp(-1),
            "Storm slows only the last",
        ),
        (
            "toplevel A; F fdep B A; A lambda=1 phases=2; B lambda=1;",
            1 - 2 * math.exp(-2),
            "Storm ends only the last",
        ),
    ],
)
def test_small_trees(read, text, expected, note):
    imported = read(text)
    assert unreliability(imported) == approx(expected, rel=1e-6)
    assert note in " ".join(imported.notes) and bool(note) == bool(imported.notes)


def test_an_event_that_always_runs_may_be_in_two_spares(read):
    gates = "toplevel T; T and X Y; X csp A S; Y csp B U; S or C N; U or D N;"
    imported = read(gates + events("A", "B", "C", "D") + events("N", dorm=1))
    assert "shared component N ~ exponential(rate=1)" in statements(imported)
    assert unreliability(imported) == approx(Q * Q**2 + (1 - Q) * COLD_PAIR**2)


def test_a_pooled_spare_that_runs_from_the_start_still_serves_one_gate(read):
    gates = {"X": ("wsp", ["A", "S"]), "Y": ("wsp", ["B", "S"]), "U": ("and", ["S", "C"])}
    tree = galileo.Tree(
        "T", gates | {"T": ("or", ["X", "Y", "U"])}, dict.fromkeys("ABCS", (1, 0, 0)), []
    )
    assert unreliability(read(tree.text())) == approx(galileo.unreliability(tree, [1])[0])


POOL = "toplevel T;\nT and X Y;\nX csp A S;\nY csp B S;\n"


def test_a_trigger_that_also_fails_the_pool_makes_no_tie(read):
    imported = read(POOL + "F fdep C A B S;" + events(*"ABCS"))
    without = unreliability(read(POOL + events(*"ABS")))
    assert 1 - unreliability(imported) == approx((1 - Q) * (1 - without))


def test_a_tie_at_the_start_has_a_note(read):
    assert "same instant" in read(POOL + "A prob=0.1; B prob=0.1;" + events("S")).notes[0]


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        *(
            (f"toplevel T;\nT or A X;\nX {kind} A B;\n" + events("A", "B"), 3, word)
            for kind, word in [
                ("pand", "pand"),
                ("pand<=", "pand"),
                ("por-excl", "por"),
                ("seq", "seq"),
                ("mutex", "mutex"),
                ("pdep = 0.5", "pdep"),
                ("3insp0.5", "inspection"),
                ("xor", "no kind of gate 'xor'"),
                ("2of3", "has 2 children"),
                ("vot3", "from 1 to the 2"),
                ("0of2", "from 1 to the 2"),
            ]
        ),
        *(
            (f"toplevel A;\nA {settings};", 2, said)
            for settings, said in [
                ("lambda=1 repair=2", "repair of 'A'"),
                ("lambda=1 repl=2", "repl of 'A'"),
                ("shape=2", "shape of 'A'"),
                ("mean=2", "mean of 'A'"),
                ("lamda=1", "no setting 'lamda'"),
                ("lambda=1 lambda=2", "lambda twice"),
                ("lambda=1 prob=0.5", "both prob and lambda"),
                ("dorm=1", "needs lambda or prob"),
                ("lambda=-1", "at least 0"),
                ("lambda=0,5", "not a number"),
                ("lambda=1/0", "has no value"),
                ("lambda=1e999", "too large"),
                ("prob=1.5", "between 0 and 1"),
                ("lambda=1 dorm=2", "between 0 and 1"),
                ("lambda=1 phases=1.5", "whole number"),
            ]
        ),
        ("param x;\ntoplevel A;" + events("A"), 1, "param 'x'"),
        (events("A"), 1, "no toplevel"),
        ("toplevel A;\ntoplevel A;" + events("A"), 2, "toplevel already"),
        ("toplevel F;\nF fdep A B;" + events("A", "B"), 1, "must be a gate or an event"),
        ("toplevel T;\nT or A ghost;" + events("A"), 2, "'ghost' is not defined"),
        ("toplevel A;\n" + events("A", "A"), 3, "already defined at line 2"),
        ("toplevel T;\nT or G;\nG and T;", 2, "cycle"),
        ("toplevel T;\nT or;", 2, "no children"),
        ("toplevel T;\nT or A\nA lambda=1;", 3, "not expected"),
        ('toplevel T;\nT or "A;', 2, "never closed"),
        ("toplevel T;\n/* T or A;", 2, "never closed"),
        ("toplevel T;\nT", 2, "not complete"),
        ("toplevel T;\nT or A;\nF fdep B T;" + events("A", "B"), 3, "'T' is a gate"),
        ("toplevel T;\nT csp A X;\nX csp B C;" + events(*"ABC"), 3, "spare gate 'X'"),
        ("toplevel T;\nT csp A S U;\nS or N B; U or N C;\n" + events(*"NABC"), 4, "'N' cannot"),
        ("toplevel T;\nT csp A S;\nF fdep S A;" + events(*"AS"), 3, "trigger 'S'"),
        ("toplevel T;\nT csp A S;\nF fdep G A; G and S B;" + events(*"ABS"), 3, "trigger 'G'"),
        ("toplevel X;\nX csp A S;\nY csp B S;" + events(*"ABS"), 3, "outside the top"),
        (POOL + "F fdep C A B;" + events(*"ABCS"), 5, "claim the spare 'S' at once"),
        (POOL + "F fdep A B;" + events(*"ABS"), 5, "claim the spare 'S' at once"),
        (POOL + "F fdep X A;" + events(*"ABS"), 5, "through the spare gate 'X'"),
        (
            "toplevel T; T and X G; X csp A S; G or X B;\nF fdep G A;" + events(*"ABS"),
            2,
            "through the spare gate 'X'",
        ),
    ],
)
def test_refusals_name_the_cause_and_its_place(read, text, line, said):
    with pytest.raises(rf.ModelError) as caught:
        read(text)
    (diagnostic,) = caught.value.diagnostics
    assert (Path(diagnostic.file).name, diagnostic.line) == ("t.dft", line)
    assert said in diagnostic.message


def test_every_place_is_listed_at_once_and_nothing_is_written(cli):
    gates = "toplevel T;\nT or P X;\nP pand A B;\nX csp C Y;\nY csp D E;\nQ seq A B;\n"
    Path("t.dft").write_text(gates + "A lambda=1 repair=1;\n" + events(*"BCDE"))
    done = cli("import", "t.dft", "-o", "m.rel")
    assert (done.status, re.findall(r"t\.dft:(\d+):", done.err)) == (1, ["3", "5", "6", "7"])
    assert not Path("m.rel").exists()


def test_many_of_one_kind_do_not_hide_another(read):
    gates = "".join(f"P{i} pand A B;\n" for i in range(80))
    with pytest.raises(rf.ModelError) as caught:
        read(f"toplevel P0;\n{gates}M mutex A B;\n" + events("A", "B"))
    pands, mutex = caught.value.diagnostics
    assert pands.message.endswith("80, 81)") and mutex.line == 82


def test_names_and_comments_stay_text(read):
    imported = read(
        'toplevel "a\\ # //b";\n"a\\ # //b" or top; /* x\nsystem evil = top */ top prob=1;'
    )
    assert imported.model.systems == ("a\\ # //b",)


def test_a_deep_tree_and_a_long_chain_of_fdeps(read):
    gates = "".join(f"g{i} or g{i + 1};\n" for i in range(3000))
    chain = "".join(f"f{i} fdep e{i + 1} e{i}; e{i} lambda=1e-3;\n" for i in range(2000))
    imported = read(f"toplevel g0;\n{gates}g3000 or e0;\n{chain}e2000 prob=0;")
    assert unreliability(imported) == approx(1 - math.exp(-2))


def test_a_tree_that_nests_too_deep_is_refused_at_a_gate(read):
    gates = "".join(f"g{i} or g{i + 1};\n" for i in range(10_010))
    with pytest.raises(rf.ModelError, match=r"t\.dft:\d+:1: error: 'g\d+' .*nesting"):
        read(f"toplevel g0;\n{gates}g10010 prob=0;")


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_file_gives_a_model_or_an_error_in_that_file(read, seed):
    draw, outcomes = random.Random(seed), set()
    odd = [";", "=", '"', "/*", "//", "0", "1e308", "1e-305", "fdep", "wsp", "toplevel", "é", ""]
    for _ in range(150):
        words = re.findall(r"[\w.]+|\s+|.", galileo.random_tree(draw).text())
        words[draw.randrange(len(words))] = draw.choice(draw.choice([odd, words]))
        try:
            outcomes.add(bool(read("".join(words))))
        except rf.ModelError as error:
            assert all(d.file.endswith("t.dft") and d.line for d in error.diagnostics)
            outcomes.add(False)
    assert outcomes == {True, False}


def test_the_manual_shows_the_example_and_its_model(root):
    page, example = (root / "docs/fault-trees.md").read_text("utf-8"), root / "examples/pumps.dft"
    assert example.read_text("utf-8").partition("\n")[2] in page
    assert "\n".join(statements(rf.import_tree(example))) in page


def test_faults_on_one_line_share_its_text(read):
    with pytest.raises(rf.ModelError) as caught:
        read("toplevel T;\nT or A B;\n")
    first, second = caught.value.diagnostics
    assert first.text is second.text
