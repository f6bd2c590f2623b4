"""Random fault trees whose gates share much, and their value in every state."""

import numpy as np

import relframe as rf
from relframe.numerics.diagrams.gates import Gate, SharedModule


def random_tree(draw, inputs, gates, negations=False):
    """A gate tends to take what no other has yet, and the last takes all of that."""
    made, unused = [], list(range(inputs))
    for index in range(inputs, inputs + gates):
        kind = draw.choice(["series", "parallel"] * 3 + ["vote"] + ["not", "xor"] * negations)
        count = {"not": 1, "xor": 2}.get(kind) or draw.randint(2, 3)
        items = draw.sample(range(index), count)
        if unused and (fresh := draw.choice(unused)) not in items:
            items[0] = fresh
        unused = [item for item in unused if item not in items] + [index]
        made.append(Gate(kind, tuple(items), ((1,) * count, 2) if kind == "vote" else None))
    top = Gate("vote", tuple(unused), ((1,) * len(unused), len(unused) // 2 + 1))
    return SharedModule(inputs, (*made, top) if len(unused) > 1 else tuple(made))


def _inputs(count):
    return [(np.arange(1 << count) >> bit & 1).astype(bool) for bit in range(count)]


def states_of(tree):
    """Whether it works, in each state of its inputs."""
    up = _inputs(tree.inputs)
    for kind, items, detail in tree.gates:
        plain = (1,) * len(items), len(items) if kind == "series" else 1
        weights, need = detail or plain
        total = sum((w * up[i] for w, i in zip(weights, items, strict=True)), np.zeros(len(up[0])))
        up.append(total == 0 if kind == "not" else total == 1 if kind == "xor" else total >= need)
    return up[-1]


def exact(tree, fails):
    """The probability that it fails."""
    chances = [np.where(up, 1 - q, q) for up, q in zip(_inputs(tree.inputs), fails, strict=True)]
    return np.prod(chances, axis=0)[~states_of(tree)].sum()


def tree_text(tree, data):
    lines = [f"component n{index} {text}" for index, text in enumerate(data)]
    for index, (kind, items, detail) in enumerate(tree.gates, tree.inputs):
        start = f"kofn({detail[1]}, " if kind == "vote" else f"{kind}("
        lines.append(f"block n{index} = {start}{', '.join(f'n{item}' for item in items)})")
    return "\n".join([*lines, f"system top = n{index}"])


def tree_model(tree, data):
    return rf.loads(tree_text(tree, data))
