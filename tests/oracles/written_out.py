"""Random models with templates, and the same written out without them."""

import random


class RandomModel:
    """A model with templates, copies and shared items. `flat` is its system with every physical
    component declared on its own, which an interpreter of a few lines works out."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.named = {name: ("component", 500 * (i + 1)) for i, name in enumerate("abcd")}
        self.shared, self.templates = {"d"}, {}
        self.lines = [
            f"{'shared ' if name in self.shared else ''}component {name} ~ {self.law(life)}"
            for name, (_, life) in self.named.items()
        ]
        self.lines.append(f"component seal(life) ~ {self.law('life')}")
        for number in range(4):
            if self.random.random() < 0.6:
                parameter = self.random.choice("xab")  # a and b hide the model's own
                body = self.structure(1, parameter)
                self.templates[f"t{number}"] = parameter, body
                self.lines.append(f"block t{number}({parameter}, life) = {self.text(body)}")
            else:
                name, body, shared = f"b{number}", self.structure(1), self.random.random() < 0.4
                self.named[name] = body
                self.shared |= {name} if shared else set()
                self.lines.append(f"{'shared ' if shared else ''}block {name} = {self.text(body)}")
        top = self.structure(2)
        self.source = "\n".join([*self.lines, f"system s = {self.text(top)}"])
        self.declared, self.whole = [], {}
        self.flat = "\n".join([f"system s = {self.make(top, {}, self.whole)}", *self.declared])

    def law(self, life):
        return f"weibull(scale=<0.5, 1, 2> * {life}, shape=2)"

    def structure(self, depth, parameter=None):
        items = [self.item(depth, parameter) for _ in range(self.random.randint(2, 3))]
        return self.random.choice(["series", "parallel"]), *items

    def item(self, depth, parameter):
        life = self.random.choice([1000, 2000, *(["life", "life"] if parameter else [])])
        kind = self.random.choice(["name", "name", "seal", "copy", "use", "use", "inline"])
        if kind == "seal":
            return "seal", life
        if kind == "copy":
            names = [n for n in self.named if n not in self.shared and n != parameter]
            return "copy", ("name", self.random.choice(names))
        if kind == "use" and self.templates and depth:
            template = self.random.choice(list(self.templates))
            return "use", template, self.item(depth - 1, parameter), life
        if kind == "inline" and depth:
            return self.structure(depth - 1, parameter)
        if parameter and self.random.random() < 0.6:
            return "name", parameter
        return "name", self.random.choice(list(self.named))

    def text(self, node):
        match node:
            case "name", name:
                return name
            case "seal", life:
                return f"seal({life} + 0)"
            case "copy", item:
                return f"1 * {self.text(item)}"
            case "use", template, item, life:
                return f"{template}({self.text(item)}, {life})"
        return f"{node[0]}({', '.join(map(self.text, node[1:]))})"

    def make(self, node, given, scope):
        """Declares what the node needs, and gives the name that it has in the flat model."""
        match node:
            case "name", name if name in given:
                return given[name]
            case "name", name:
                home = self.whole if name in self.shared else scope
                if name not in home:
                    home[name] = self.make(self.named[name], {}, home)
                return home[name]
            case "copy", item:
                return self.make(item, {}, {})
            case "use", template, item, life:
                parameter, body = self.templates[template]
                inner = {parameter: self.make(item, given, scope), "life": given.get(life, life)}
                return self.make(body, inner, scope)
            case "seal" | "component", life:
                line = f"component NAME ~ {self.law(given.get(life, life))}"
            case word, *items:
                line = (
                    f"block NAME = {word}({', '.join(self.make(i, given, scope) for i in items)})"
                )
        name = f"n{len(self.declared)}"
        self.declared.append(line.replace("NAME", name))
        return name
