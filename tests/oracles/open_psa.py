"""Random Open-PSA models that use most of the format, within what SCRAM reads."""

TIME = "<system-mission-time/>"
GROUPS = {
    "beta-factor": {3: 0.1},
    "MGL": {2: 0.2, 3: 0.5},
    "alpha-factor": {1: 0.7, 2: 0.2, 3: 0.1},
    "phi-factor": {1: 0.5, 2: 0.3, 3: 0.2},
}


def element(tag, *children, **attributes):
    """A child that is a number is written as a <float>."""
    inside = "".join(c if isinstance(c, str) else f'<float value="{c}"/>' for c in children)
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{tag}{written}>{inside}</{tag}>"


def random_model(draw):
    parameters = []

    def number(*values):
        """One of the values, written as itself, as arithmetic, as a deviate or as a parameter."""
        x = draw.choice(values)
        forms = [x, x, x, element("mul", x / 2, 2), element("sub", 3 * x, x, x)]
        if x:
            forms += [
                element("div", 1, 1 / x),
                element("exp", element("log", x)),
                element("max", x / 2, x),
                element("uniform-deviate", 0.9 * x, 1.1 * x),
                element("normal-deviate", x, x / 100),
                element("lognormal-deviate", x, 1.1, draw.choice([0.9, 0.95])),
                element("gamma-deviate", 1000, x / 1000),
            ]
        if draw.random() < 0.7:
            return draw.choice(forms)
        name = f"p{len(parameters)}"
        parameters.append(element("define-parameter", draw.choice(forms), name=name))
        return element("parameter", name=name)

    def probability(is_repaired):
        time = draw.choice([TIME, TIME, TIME, 500, element("mul", 0.5, TIME)])
        kinds = ["constant", "exponential", "Weibull"]
        kind = draw.choice([*kinds, "GLM", "periodic-test"] if is_repaired else kinds)
        if kind == "constant":
            return number(0, 0.01, 0.1, 0.3)
        if kind == "Weibull":
            return element(kind, number(800, 5000), number(0.7, 2), number(0, 100, 700), time)
        rate = number(1e-4, 1e-3)
        if kind == "GLM":
            return element(kind, number(0, 0.05), rate, number(0, 0.001, 0.1), time)
        if kind == "periodic-test":
            repair = [number(0.02, 0.5)] if draw.random() < 0.5 else []
            return element(kind, rate, *repair, draw.choice([130, 720]), draw.choice([0, 70]), time)
        return element(kind, rate, time)

    names = [f"e{i}" for i in range(draw.randint(3, 7))]
    events, is_repaired = [], draw.random() < 0.4
    members = names[:3] if draw.random() < 0.4 else []
    if members:
        model = draw.choice(list(GROUPS))
        factors = [element("factor", share, level=k) for k, share in GROUPS[model].items()]
        parts = [
            element("members", *(element("basic-event", name=name) for name in members)),
            element("distribution", probability(False)),
            element("factors", *factors),
        ]
        events.append(element("define-CCF-group", *parts, name="group", model=model))
    for name in names[len(members) :]:
        events.append(element("define-basic-event", probability(is_repaired), name=name))
    flag = element("constant", value=draw.choice(["true", "false"]))
    events.append(element("define-house-event", flag, name="flag"))

    # SCRAM 0.16 can be wrong where a house event lies under an atleast.
    has_flag = draw.random() < 0.4
    tags = ["and", "or", "or", "and" if has_flag else "atleast"]
    if draw.random() < 0.5:
        tags += ["not", "xor", "nand", "nor"]
    gates, unused = [], []
    for index in range(count := draw.randint(1, 5)):
        is_top = index == count - 1
        tag = draw.choice(["and", "or"] if is_top else tags)
        size = {"not": 1, "xor": 2, "atleast": 3}.get(tag, draw.randint(2, 3))
        chosen = draw.sample([*names, "flag"] if has_flag else names, size)
        if is_top:
            chosen = [*chosen[: 1 if unused else 2], *unused]
        elif unused and draw.random() < 0.5:
            chosen[0] = unused.pop()
        arguments = (element("event", name=name) for name in chosen)
        formula = element(tag, *arguments, **({"min": 2} if tag == "atleast" else {}))
        gates.append(element("define-gate", formula, name=f"g{index}"))
        unused.append(f"g{index}")
    lines = "\n".join(["", *gates, *events, *parameters, ""])
    return element("opsa-mef", element("define-fault-tree", lines, name="tree"))
