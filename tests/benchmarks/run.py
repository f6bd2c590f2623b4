"""Runs the benchmarks, checks every answer, and prints each ratio beside its target."""

import argparse
import sys
from pathlib import Path

import budgets
import chains
import design
import galileo
import levels
import papers
import peers
import repair
import sampling
import scale
import timing
import trees

import editor
import toolkit

GROUPS = {
    "peers": peers,
    "papers": papers,
    "scale": scale,
    "levels": levels,
    "budgets": budgets,
    "chains": chains,
    "toolkit": toolkit,
    "sampling": sampling,
    "repair": repair,
    "editor": editor,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", nargs="*", type=Path, help="folders of fault trees; see trees.py")
    parser.add_argument("--galileo", type=Path, help="a folder of Galileo files; see galileo.py")
    parser.add_argument("--design", type=Path, help="a folder of design problems; see design.py")
    parser.add_argument("--only", choices=[*GROUPS, "trees", "galileo", "design"])
    arguments = parser.parse_args()
    for name, group in GROUPS.items():
        if arguments.only in (None, name):
            print(group.__doc__)
            group.run()
    if arguments.trees and arguments.only in (None, "trees"):
        print(trees.__doc__.splitlines()[0])
        for folder in arguments.trees:
            trees.run(folder.resolve())
    if arguments.galileo and arguments.only in (None, "galileo"):
        print(galileo.__doc__.splitlines()[0])
        galileo.run(arguments.galileo.resolve())
    if arguments.only in (None, "design"):
        print(design.__doc__.splitlines()[0])
        design.run([arguments.design] if arguments.design else [])
    if arguments.only in (None, "sampling"):
        for folder in arguments.trees:
            sampling.run_trees(folder.resolve())
    print(f"Targets missed: {len(timing.MISSED)}")
    return bool(timing.MISSED)


if __name__ == "__main__":
    sys.exit(main())
