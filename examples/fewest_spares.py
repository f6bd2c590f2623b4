"""Find the fewest spare trains that meet a reliability target, under each theory.

Usage: python examples/fewest_spares.py [TARGET [HOURS]]
"""

import sys
from pathlib import Path

import relframe as rf


def main(target: float = 0.8, hours: float = 6000) -> None:
    model = rf.load(Path(__file__).with_name("spares.rel"))
    print(f"Spare trains for a reliability of {target:g} at {hours:g} hours")
    for theory in rf.theories():
        try:
            best = model.optimize(hours, target=target, theory=theory.name)
            answer = f"{best.design[0].took['train'] - 1} (reliability {best.reliability:.4f})"
        except rf.RelframeError as error:
            answer = f"not found: {error}"
        print(f"  {theory.name:17} {answer}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:3]))
