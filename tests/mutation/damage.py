"""Seeded damage to sound text."""

import re

NUMBERS = ["0", "1", "2", "-1", "0.5", "1.5", "40", "1e9", "1e308", "1e-300", "1e999", "nan"]
ODD = {
    "rel": [
        *"()<>{}\"':,=*-^#~%\\\n\0é−“·≤",
        *(
            " # note\n",
            "\n# note\n",
            "--",
            "->",
            "<=",
            "switch",
            "flow(",
            "need=",
            "shared ",
            " years",
            " FIT",
            " per h",
        ),
        *(", active=2", ", decay=0.5", ", mttr=8", ", test=100", ", first_test=0", ", down=0.1"),
        *(", cost=1", ", split=probability", "not(", "choose(0, 2, ", "<1, 2, 3>", "2 * "),
        *("\nunit years\n", "\nmission 0\n", "\nlimit cost <= 1\n", '\ninclude "m.rel"\n'),
    ],
    "xml": [*'<>"&', "<or>", "</or>", "<not>", "<label/>", "<pi/>", "<mission-time/>", ' min="1"'],
    "dft": [*'";=/*\n', " pand ", " wsp ", " fdep ", " 2of2 ", " dorm=", " repair=1", "toplevel "],
    "csv": [*';,\t"\n%<>', "", "n/a", "=1+1", " h", "(years)", "1,5", "Total", "failed"],
}
# The pieces that are dropped, doubled or swapped: words, and larger ones.
PIECES = {
    "rel": [r"[\w.]+ *|.", r"[\w.]+ *|.", r".*?\n|.+", r"[^,()\n]+|."],
    "xml": [r"<[^<>]*>|.", r"[\w.-]+|.", r".*?\n|.+"],
    "dft": [r'"\w+" *|[\w.-]+|.', r".*?\n|.+"],
    "csv": [r"[\w.]+|.", r"[^;,\n]+|.", r".*?\n|.+"],
}


def damaged(draw, text, kind):
    pieces = re.findall(draw.choice(PIECES[kind]), text, re.S)
    for _ in range(draw.choice([1, 1, 1, 2, 3])):
        at, other = draw.randrange(len(pieces)), draw.choice(pieces)
        here, odd = pieces[at], draw.choice(ODD[kind])
        # A word for a word and a number for a number get past the parser.
        like = [piece for piece in pieces if _sort(piece) == _sort(here)]
        alike = draw.choice(NUMBERS if here[:1].isdigit() and draw.random() < 0.6 else like)
        pieces[at] = draw.choice(["", other, alike, alike, alike, other + here, odd, here + odd])
    data = bytearray("".join(pieces).encode())
    if data and draw.random() < 0.05:
        data[draw.randrange(len(data))] = draw.randrange(256)
    return bytes(data)


def _sort(piece):
    return piece[:1].isdigit(), piece[:1].isalpha(), piece[:1] == '"'
