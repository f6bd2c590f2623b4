"""Whatever a table holds, it fits 80 columns and loses nothing."""

import random
from collections import Counter

import pytest

from relframe.analysis.presentation import Table
from relframe.errors import display_width
from relframe.output.text import tables_text


def random_table(rng):
    def words():
        lengths = rng.choices([1, 4, 9, 16, 45, 130], [4, 8, 8, 4, 1, 1], k=rng.randint(1, 3))
        return " ".join("".join(rng.choices("abc_泵", k=length)) for length in lengths)

    count = rng.randint(1, 12)
    texts = [place for place in range(count) if rng.random() < 0.25]
    figures = ["0", "0.123456", "1 - 2.50e-09"]
    rows = [
        [words() if place in texts else rng.choice(figures) for place in range(count)]
        for _ in range(3)
    ]
    header = [rng.choice([words(), "a", "abc-cba"]) for _ in range(count)]
    return Table(words(), header, rows, texts, [words()], [words()], rng.randint(1, count))


@pytest.mark.parametrize("seed", range(5))
def test_any_table_fits_and_keeps_its_text_and_its_figures_whole(seed):
    rng = random.Random(seed)
    for table in (random_table(rng) for _ in range(60)):
        text = tables_text([table])
        assert max(map(display_width, text.splitlines())) <= 80
        cells = [cell for row in table.rows for cell in row]
        given = "".join([table.title, *table.header, *cells, *table.facts, *table.notes])
        assert Counter(given.replace(" ", "")) <= Counter(text)
        assert all(text.count(f) >= cells.count(f) for f in ("0.123456", "1 - 2.50e-09"))


def test_six_theories_stay_in_one_piece():
    theories = ["probability*", "posbist", "uncertain", "bi-uncertain", "fuzzy-triangular"]
    table = Table("t", ["time (hours)", *theories, "bayesian"], [["50000", *["8.293e-07"] * 6]])
    assert tables_text([table]).count("50000") == 1


def test_a_table_that_is_too_wide_repeats_its_keys():
    table = Table("t", ["n", "time", *"abcdefgh"], [["7", "500", *["1 - 2.50e-09"] * 8]], keys=2)
    rows = [line.split()[:2] for line in tables_text([table]).splitlines() if "e-09" in line]
    assert rows == [["7", "500"], ["7", "500"]]


def test_a_long_name_stands_whole_above_its_figures():
    name = "pump_" * 12
    table = Table("t", ["item", *"abcde"], [[name, *["0.123456"] * 5]], (0,))
    assert tables_text([table]).splitlines()[3].strip() == name


def test_a_quoted_error_still_points_at_its_fault():
    line = "system s = series(" + "pump, " * 20 + "WRONG" + ", valve" * 20
    error = f"m.rel:3:139: no\n  {line}\n  {' ' * line.index('WRONG')}^^^^^"
    *_, quoted, pointer = tables_text([Table("t", facts=[error])]).splitlines()
    assert quoted.index("WRONG") == pointer.index("^") and len(quoted) <= 80
