"""Building a model in Python and evaluating it, against RePyability and plain NumPy."""

import numpy as np
from timing import agree, best_times, ms, report

import relframe as rf

DRAW = np.random.default_rng(0)
SCALES, SHAPES = DRAW.uniform(500, 1500, 1000), DRAW.uniform(1, 3, 1000)
LAWS = list(zip(SCALES.tolist(), SHAPES.tolist(), strict=True))
WEIGHTS = DRAW.integers(1, 21, 200).tolist()
TIMES = np.linspace(1, 1500, 1000)
GRID = [
    ((i, j), end)
    for i in range(8)
    for j in range(8)
    for end in ((i + 1, j), (i, j + 1))
    if max(end) < 8
]


def components(count):
    return [
        rf.component(f"c{i}", rf.law("weibull", scale=scale, shape=shape))
        for i, (scale, shape) in enumerate(LAWS[:count])
    ]


def stages(theory="probability"):
    parts = components(1000)
    line = rf.series(*[rf.parallel(*parts[i : i + 10]) for i in range(0, 1000, 10)])
    return rf.Model({"line": line}).evaluate(theory)


def importance():
    found = {item.name: item.birnbaum for item in stages().importance(500)}
    return [found[f"c{i}"] for i in range(1000)]


def vote(times):
    return rf.Model({"vote": rf.kofn(500, *components(1000))}).evaluate().reliability(times)


def weighted(times):
    structure = rf.wkn(dict(zip(components(200), WEIGHTS, strict=True)), need=1000)
    return rf.Model({"weighted": structure}).evaluate().reliability(times)


def grid():
    links = [
        (str(a), "--", str(b), rf.component(f"e{i}", works=0.9)) for i, (a, b) in enumerate(GRID)
    ]
    return rf.Model({"grid": rf.network(str((0, 0)), str((7, 7)), links)}).evaluate().reliability(0)


def numpy_failed(times):
    return -np.expm1(-((np.atleast_1d(times) / SCALES[:, None]) ** SHAPES[:, None]))


def numpy_stages(times):
    return np.prod(1 - np.prod(numpy_failed(times).reshape(100, 10, -1), axis=1), axis=0)


def numpy_mttf():
    points, weights = np.polynomial.legendre.leggauss(64)
    return numpy_stages(750 * (points + 1)) @ weights * 750


def numpy_importance():
    q = numpy_failed(500.0).reshape(100, 10)
    stage = np.prod(q, axis=1, keepdims=True)
    return np.prod(1 - stage) / (1 - stage) * stage / q


def numpy_sum(weights, need, times):
    total = np.zeros((sum(weights) + 1, np.size(times)))
    total[0], top = 1, 1
    for weight, q in zip(weights, numpy_failed(times), strict=False):
        gained = total[:top] * (1 - q)
        total[:top] *= q
        total[weight : weight + top] += gained
        top += weight
    return total[need:].sum(axis=0)


class Peer:
    def __init__(self):
        import repyability
        import surpyval

        self.rp, self.sp = repyability, surpyval

    def laws(self, count):
        return {i: self.sp.Weibull.from_params(list(law)) for i, law in enumerate(LAWS[:count])}

    def stages(self):
        joints = ["in", *(f"joint{i}" for i in range(99)), "out"]
        edges = [
            edge for i in range(1000) for edge in ((joints[i // 10], i), (i, joints[i // 10 + 1]))
        ]
        return self.rp.NonRepairableRBD(
            edges, self.laws(1000) | dict.fromkeys(joints[1:-1], self.rp.PerfectReliability)
        )

    def importance(self):
        found = self.stages().birnbaum_importance(500.0)
        return [found[i] for i in range(1000)]

    def side_by_side(self, count, **how):
        edges = [edge for i in range(count) for edge in (("in", i), (i, "out"))]
        return self.rp.NonRepairableRBD(edges, self.laws(count), **how)

    def vote(self, times):
        return self.side_by_side(1000, k={"out": 500}).sf(times)

    def weighted(self, times):
        return (
            self.side_by_side(200, capacity=dict(enumerate(WEIGHTS)))
            .capacity_distribution(times)
            .meets(1000)
        )

    def grid(self):
        links = {
            i: (a, b, self.sp.FixedEventProbability.from_params(0.1))
            for i, (a, b) in enumerate(GRID)
        }
        return self.rp.Network(links, (0, 0), (7, 7)).sf()


def run():
    try:
        peer = Peer()
    except ImportError:
        peer = None
        print(
            '  RePyability is not installed (pip install ".[benchmark]"), so only NumPy is compared'
        )
    many = TIMES[::10]
    rows = [
        (
            "100 stages of 10, R on 1,000 times",
            3,
            lambda: stages().reliability(TIMES),
            lambda: peer.stages().sf(TIMES),
            lambda: numpy_stages(TIMES),
        ),
        ("its MTTF", 10, lambda: stages().mttf(), lambda: peer.stages().mean(), numpy_mttf),
        ("its importance", 5, importance, lambda: peer.importance(), numpy_importance),
        (
            "500-out-of-1,000, one time",
            20,
            lambda: vote(800.0),
            lambda: peer.vote(800.0),
            lambda: numpy_sum([1] * 1000, 500, 800.0),
        ),
        (
            "500-out-of-1,000, 100 times",
            20,
            lambda: vote(many),
            lambda: peer.vote(many),
            lambda: numpy_sum([1] * 1000, 500, many),
        ),
        (
            "weighted 200, one time",
            10,
            lambda: weighted(800.0),
            lambda: peer.weighted(800.0),
            lambda: numpy_sum(WEIGHTS, 1000, 800.0),
        ),
        (
            "weighted 200, 100 times",
            10,
            lambda: weighted(many),
            lambda: peer.weighted(many),
            lambda: numpy_sum(WEIGHTS, 1000, many),
        ),
        ("8 by 8 grid", 1, grid, lambda: peer.grid(), None),
    ]
    for label, target, ours, theirs, plain in rows:
        works = {"relframe": ours, "RePyability": peer and theirs, "NumPy": plain}
        works = {name: work for name, work in works.items() if work}
        times, results = best_times(*works.values())
        for result in results[1:]:
            agree(results[0], result, rtol=1e-6 if "MTTF" in label else 1e-9)
        detail = ", ".join(
            f"{name} {ms(seconds)}" for name, seconds in zip(works, times, strict=True)
        )
        if peer:
            report(f"{label}: times faster", times[1] / times[0], at_least=target, detail=detail)
        else:
            print(f"  {label:58} {detail}")
    theories = ("probability", "uncertain", "posbist")
    times, results = best_times(
        *(lambda theory=theory: stages(theory).reliability(TIMES) for theory in theories)
    )
    belief = (1 - numpy_failed(TIMES)).reshape(100, 10, -1).max(axis=1).min(axis=0)
    agree(results[1:], [belief, np.minimum(2 * belief, 1)])
    for theory, seconds in zip(theories[1:], times[1:], strict=True):
        report(
            f"the first row under {theory}: cost over probability", seconds / times[0], at_most=2
        )
