"""Random models with choices, and every design of one as a plain model with no copies in it."""

import itertools
import random
import warnings
from fractions import Fraction

import relframe as rf

LIVES = ("~ exponential(rate=0.002)", "~ exponential(rate=0.005)", "~ weibull(scale=300, shape=2)")
DATA = {
    "timeless": ("works 0.9", "works 0.8", "works 0.5", "fails 0.01", "fails 0.2", "works 1"),
    "lives": (*LIVES, "~ linear(50, 250)", "~ zigzag(20, 90, 400)", "works 0.9"),
    "exponential": (*LIVES[:2], "~ exponential(rate=0.01)", "works 0.9"),
    "imprecise": ("works guess", "fails 1 - guess", "~ exponential(mean=life)", "works 0.8"),
    "repaired": (
        *(f"{life}, mttr={mttr}" for life in LIVES[:2] for mttr in (10, 50)),
        "works 0.95",
    ),
    "tested": (f"{LIVES[0]}, test=100", f"{LIVES[1]}, test=50", f"{LIVES[1]}, mttr=20"),
    "states": (
        "states(0: 0.1, 2: 0.9)",
        "states(0: 0.05, 1: 0.15, 3: 0.8)",
        "states(1: 0.5, 4: 0.5)",
    ),
    "possibilities": (
        "states(0: 0.1, 2: 1)",
        "states(0: 0.2, 1: 1, 3: 0.6)",
        "states(1: 1, 4: 0.5)",
    ),
}
STATIC = ("series", "series", "parallel", "parallel", "kofn", "need", "fail", "network", "ring")
LETS = "let guess = <0.6, 0.9, 0.95>\nlet life = <200, 400, 900>\n"
BRIDGE = ("s -- x", "s -- y", "x -- y", "x -- t", "y -- t")


class TooMany(Exception):
    pass


class Case:
    """An item is a name or (word, number, entries). An entry is (least, most, options): one item
    if `most` is None, and plain copies if `least` is. Each option is (item, weight)."""

    def __init__(self, seed, data, words=STATIC, common=False):
        draw = self._draw = random.Random(seed)
        self._words, self._multistate = words, data in ("states", "possibilities")
        self.components = {
            name: (draw.choice(DATA[data]), draw.choice("0112235") + draw.choice(["", "", ".1"]))
            for name in "abcde"
        }
        self.weights = {name: draw.randint(0, 4) for name in self.components}
        self.shared = set() if self._multistate or draw.random() < 0.6 else {"e"}
        self.common = draw.choice("abc") if common else None
        self.blocks = {}
        self.root = self._structure(2)
        if self._multistate:
            self.root = (draw.choice(["flow", "task"]), 0, [(1, None, [(self.root, 0)])])

    def _item(self, depth):
        draw = self._draw
        if not depth or draw.random() < 0.45:
            return draw.choice([*self.components, *self.blocks])
        structure = self._structure(depth - 1)
        if draw.random() < 0.6:
            return structure
        self.blocks[name := f"g{len(self.blocks)}"] = structure
        if not self._multistate and draw.random() < 0.35:
            self.shared.add(name)
        return name

    def _structure(self, depth):
        draw, word = self._draw, self._draw.choice(self._words)
        count = {"network": 5, "not": 1}.get(word) or draw.randint(1, 3)
        single = word in ("network", "not")
        return word, draw.randint(1, 2), [self._entry(depth, single) for _ in range(count)]

    def _entry(self, depth, single):
        draw, kind = self._draw, self._draw.random()
        options = [(self._item(depth), draw.randint(1, 3)) for _ in range(draw.randint(1, 2))]
        if kind < (0.6 if single else 0.25) or any(item in [*self.shared] for item, _ in options):
            return 1, None, options[:1]
        if single or kind < 0.4:
            return 1, 1, options
        if kind < 0.5:
            return None, draw.randint(1, 2), options[:1]
        least = draw.randint(0, 2)
        return least, least + draw.randint(1, 2), options

    def text(self):
        lines = [self._declared(name, name) for name in self.components]
        lines += [self._block(name, name, self._open(body)) for name, body in self.blocks.items()]
        lines += [f"common k = beta_factor({self.common}, 0.2)"] if self.common else []
        return LETS + "\n".join([*lines, f"system plant = {self._open(self.root)}\n"])

    def _open(self, item):
        if isinstance(item, str):
            return item
        texts = []
        for least, most, options in item[2]:
            weighted = item[0] in ("need", "fail")
            listed = [self._open(i) + (f": {w}" if weighted else "") for i, w in options]
            if most is None or least is None:
                texts.append(listed[0] if most is None else f"{most} * {listed[0]}")
            else:
                texts.append(f"choose({least}, {most}, {', '.join(listed)})")
        return _call(*item[:2], texts)

    def _declared(self, name, new):
        data, cost = self.components[name]
        shared = "shared " if name in self.shared else ""
        return f"{shared}component {new} {data}, cost={cost}, weight={self.weights[name]}"

    def _block(self, name, new, body):
        return f"{'shared ' if name in self.shared else ''}block {new} = {body}"

    def designs(self, most):
        """(text, cost, weight) of each way to choose, valid or not."""
        found, picks = [], []
        while len(found) <= most:
            sizes = []
            found.append(self._design(picks, sizes))
            while picks and picks[-1] == sizes[len(picks) - 1] - 1:
                picks.pop()
            if not picks:
                return found
            picks[-1] += 1
        raise TooMany

    def _design(self, picks, sizes):
        lines, used, scopes = {}, {}, itertools.count(1)

        def pick(ways):
            sizes.append(len(ways))
            if len(picks) < len(sizes):
                picks.append(0)
            return ways[picks[len(sizes) - 1]]

        def written(item, scope):
            if isinstance(item, str):
                new = f"{item}_{0 if item in self.shared else scope}"
                if item in self.components:
                    lines[new], used[new] = self._declared(item, new), item
                elif new not in lines:
                    body = written(self.blocks[item], 0 if item in self.shared else scope)
                    lines[new] = self._block(item, new, body)
                return new
            texts = []
            for least, most, options in item[2]:
                taken = options * (most or 1)
                if least is not None and most is not None:
                    mixes = itertools.combinations_with_replacement
                    taken = pick([m for n in range(least, most + 1) for m in mixes(options, n)])
                for option, weight in taken:
                    text = written(option, scope if most is None else next(scopes))
                    texts.append(f"{text}: {weight}" if item[0] in ("need", "fail") else text)
            return _call(*item[:2], texts)

        system = f"system plant = {written(self.root, 0)}"
        if members := [new for new, name in used.items() if name == self.common]:
            system += f"\ncommon k = beta_factor({', '.join(members)}, 0.2)"
        cost = sum(Fraction(self.components[name][1]) for name in used.values())
        weight = sum(self.weights[name] for name in used.values())
        return LETS + "\n".join([*lines.values(), system]), cost, weight


def _call(word, number, texts):
    listed = ", ".join(texts)
    if word == "network":
        return f"network(s, t, {', '.join(map('{}: {}'.format, BRIDGE, texts))})"
    if word in ("need", "fail"):
        return f"wkn({word}={2 * number}, {listed})"
    return {
        "kofn": f"kofn({number + 1}, {listed})",
        "ring": f"ring({number}, {listed})",
        "cold": f"cold({listed}, switch(0.9))",
        "warm": f"standby({listed}, decay=0.5, active={number})",
        "flow": f"flow({listed}, demand=3)",
        "task": f"task({listed}, demand=1)",
    }.get(word, f"{word}({listed})")


def loaded(text):
    """None if it is not valid."""
    with warnings.catch_warnings(action="ignore", category=rf.ModelWarning):
        try:
            return rf.loads(text)
        except rf.ModelError:
            return None
