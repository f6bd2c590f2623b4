"""What theories are made of. The built-in ones need only this and `relframe.plugin`."""

from relframe.laws.base import hazard_from
from relframe.laws.imprecise import any_imprecise, calculate
from relframe.model.clocks import CLOCK_KINDS, POOL_KIND, Clocks
from relframe.model.likeness import likeness
from relframe.numerics.curves import mean_life
from relframe.numerics.diagrams.diagram import Conditional
from relframe.progress import advance
from relframe.theory.options import LEVELS, NODE_BUDGET, TERM_BUDGET, WORK_BUDGET, whole_number
from relframe.toolkit.cases import Case, Survivals
from relframe.toolkit.levels import EFFORT, LevelwiseTheory, MeanTheory
from relframe.toolkit.levels.repair import LevelwiseRepair
from relframe.toolkit.lives.sampler import SAMPLES, SEED, LifeSampler
from relframe.toolkit.lookup import installed, law_named
from relframe.toolkit.markov.chain import STATE_BUDGET, MarkovChain
from relframe.toolkit.markov.first_failure import FirstFailureChain
from relframe.toolkit.ranges import Range
from relframe.toolkit.sampling import Draws, SampledSurvivals, nodes_visited, over_samples
from relframe.toolkit.separation import separated
from relframe.toolkit.states import AlphaCuts, QuantileTerms, StateSpace, Terms
from relframe.toolkit.structure_function import StructureFunction
from relframe.toolkit.upkeep.system import RepairedSystem

__all__ = [
    "CLOCK_KINDS",
    "EFFORT",
    "LEVELS",
    "NODE_BUDGET",
    "POOL_KIND",
    "SAMPLES",
    "SEED",
    "STATE_BUDGET",
    "TERM_BUDGET",
    "WORK_BUDGET",
    "AlphaCuts",
    "Case",
    "Clocks",
    "Conditional",
    "Draws",
    "FirstFailureChain",
    "LevelwiseRepair",
    "LevelwiseTheory",
    "LifeSampler",
    "MarkovChain",
    "MeanTheory",
    "QuantileTerms",
    "Range",
    "RepairedSystem",
    "SampledSurvivals",
    "StateSpace",
    "StructureFunction",
    "Survivals",
    "Terms",
    "advance",
    "any_imprecise",
    "calculate",
    "hazard_from",
    "installed",
    "law_named",
    "likeness",
    "mean_life",
    "nodes_visited",
    "over_samples",
    "separated",
    "whole_number",
]
