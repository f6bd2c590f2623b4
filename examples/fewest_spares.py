"""Find the fewest spare trains that meet a reliability target, under each theory.

Usage: python examples/fewest_spares.py [TARGET [HOURS]]
"""

import sys
from pathlib import Path

import relframe as rf

MOST_SPARES = 6


def fewest_spares(model: rf.Model, theory: str, target: float, hours: float) -> str:
    reliability = 0.0
    for spares in range(MOST_SPARES + 1):
        reliability = model.evaluate(theory, values={"spares": spares}).reliability(hours)
        if reliability >= target:
            return f"{spares} (reliability {reliability:.4f})"
    return f"not reached with {MOST_SPARES} (reliability {reliability:.4f})"


def main(target: float = 0.8, hours: float = 6000) -> None:
    model = rf.load(Path(__file__).with_name("plant.rel"))
    print(f"Spare trains for a reliability of {target:g} at {hours:g} hours")
    for theory in rf.theories():
        try:
            answer = fewest_spares(model, theory.name, target, hours)
        except rf.RelframeError as error:
            answer = f"no answer: {error}"
        print(f"  {theory.name:17} {answer}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:3]))
