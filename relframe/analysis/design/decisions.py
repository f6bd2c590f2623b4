"""A design's choices in reading order, each with a name and in plain words."""

from __future__ import annotations

from collections import Counter

from attrs import evolve

from relframe.analysis.design.result import Decision
from relframe.analysis.design.space import WHOLE, Decisions, Path, Slot, Step, home_of
from relframe.structures.blueprints import Blueprint, Copies, Part, count_of, node_of, target_of
from relframe.structures.choice import choice_of, has_choices, is_choice
from relframe.structures.series_parallel import Parallel, Series
from relframe.walk import Walk, run

_LONGEST_OPTION = 48  # characters, in a table


def decisions_of(root: Part, decisions: Decisions) -> tuple[Decision, ...]:
    reader = _Reader(decisions)
    run(reader.visit(root, WHOLE, "", ""))
    alike, seen = Counter(each.choice for each in reader.found), Counter[str]()
    named = []
    for each in reader.found:
        seen[each.choice] += 1
        number = f" #{seen[each.choice]}" if alike[each.choice] > 1 else ""
        named.append(evolve(each, choice=each.choice + number))
    return tuple(named)


class _Reader:
    def __init__(self, decisions: Decisions) -> None:
        self._decisions = decisions
        self._seen: set[tuple[Path, Part]] = set()
        self.found: list[Decision] = []

    def visit(self, part: Part, path: Path, prefix: str, name: str) -> Walk[None]:
        """`prefix` names the copy that it lies in, and `name` the nearest block around it."""
        path = home_of(part, path)
        if not has_choices(part) or (path, part) in self._seen:
            return
        self._seen.add((path, part))
        if isinstance(part, Copies):
            yield self._copies(part, part.count, path, name)
        elif isinstance(part, Blueprint):
            prefix = prefix if path else ""
            own = prefix + part.node.name if part.node.name else name
            yield self._list(part, path, prefix, own)

    def _list(self, holder: Blueprint, path: Path, prefix: str, name: str) -> Walk[None]:
        for part in holder.parts:
            if not isinstance(part, Blueprint) or not is_choice(part):
                yield self.visit(part, path, prefix, name)
            elif (path, part) not in self._seen:
                self._seen.add((path, part))
                self.found.append(self._decision(part, holder, path, name))
                for option, count in zip(
                    part.parts, self._decisions[Slot(path, part)], strict=True
                ):
                    yield self._copies(option, count, path, name)

    def _copies(self, source: Part, count: int, path: Path, name: str) -> Walk[None]:
        target, node = target_of(source), node_of(source)
        for number in range(count if has_choices(source) else 0):
            assert isinstance(target, Blueprint)
            own = f"{name}.{node.name or _word(target)}" + (f"[{number + 1}]" if count > 1 else "")
            yield self._list(target, (*path, Step(source, number)), f"{own}.", own)

    def _decision(self, choice: Blueprint, holder: Blueprint, path: Path, name: str) -> Decision:
        counts, texts = self._decisions[Slot(path, choice)], choice_of(choice).options
        took = dict.fromkeys(texts, 0)
        for text, count in zip(texts, counts, strict=True):
            took[text] += count
        items = sum(
            sum(self._decisions[Slot(path, part)]) if is_choice(part) else count_of(part)
            for part in holder.parts
        )
        is_alone = items == sum(counts) == 1 and isinstance(holder.node, Series | Parallel)
        if is_alone and _is_only_a_frame(choice.parts[counts.index(1)]):
            return Decision(name, took)
        taken = [f"{count:,} × {_short(text)}" for text, count in took.items() if count]
        words = (" + ".join(taken), _arrangement(holder, items)) if taken else ("none", "")
        return Decision(name, took, words)


def _word(structure: Blueprint) -> str:
    return getattr(structure.call, "word", structure.node.kind)


def _is_only_a_frame(option: Part) -> bool:
    """Whether it is a nameless structure around one choice, whose words then tell all."""
    target = target_of(option)
    if not isinstance(target, Blueprint) or target.node.name:
        return False
    return len(target.parts) == 1 and is_choice(target.parts[0])


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_OPTION else f"{text[: _LONGEST_OPTION - 1]}…"


def _arrangement(holder: Blueprint, items: int) -> str:
    if isinstance(holder.node, Series | Parallel):
        return f"in {holder.node.kind}" if items > 1 else "alone"
    return evolve(holder.node, items=tuple(range(items))).caption()
