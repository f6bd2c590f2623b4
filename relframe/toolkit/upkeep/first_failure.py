"""The time to a repaired system's first failure, or the reason why there is none."""

from __future__ import annotations

import numpy as np

from relframe.arrays import Array
from relframe.errors import BudgetError
from relframe.model.system import System
from relframe.progress import advance
from relframe.theory.repair import FirstFailure, RepairTheory, is_tested
from relframe.toolkit.markov.chain import MAX_STATES, MarkovChain
from relframe.toolkit.markov.first_failure import FirstFailureChain
from relframe.toolkit.upkeep.samples import Samples

_NO_CHAIN = "There is no time to the first failure, which needs a Markov chain: {}."


def first_failure(
    owner: RepairTheory, system: System, samples: Samples, times: Array
) -> FirstFailure | None:
    if obstacle := MarkovChain.obstacle(system, repair=True):
        law = "a life or a repair time that is not exponential"
        reason = "a proof test" if is_tested(obstacle) else law
        owner.note(_NO_CHAIN.format(f"'{obstacle.declared}' has {reason}"))
        return None
    most, systems = owner.settings.get("max_states", MAX_STATES), samples.systems(system)
    curves, means = np.zeros((2, len(times))), list[float]()
    try:
        for each in systems:
            advance("samples", len(means), len(systems))
            chain = FirstFailureChain(each, case=samples.case, max_states=most)
            curves += chain.measures(times)
            means.append(chain.mean())
    except BudgetError as problem:
        owner.note(_NO_CHAIN.format(problem))
        return None
    if len(means) > 1:
        owner.note(
            f"The first failure's figures are means over {len(means):,} samples. The median of "
            f"their mean times is {np.median(means):.4g}."
        )
        if max(means) > sum(means) * max(0.1, 4 / len(means)):
            owner.note(
                "A few samples with small rates rule the mean time to the first failure, so it "
                "has no sure digit, and may well be infinite. Go by the median."
            )
    reliability, unreliability = curves / len(means)
    return FirstFailure(reliability, unreliability, float(np.mean(means)))
