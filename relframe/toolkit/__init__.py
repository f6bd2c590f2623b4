"""What theories are made of. The built-in ones need only this and `relframe.plugin`."""

from relframe.laws.base import hazard_from
from relframe.laws.imprecise import any_imprecise, calculate
from relframe.numerics.curves import mean_life
from relframe.numerics.diagrams.diagram import Conditional
from relframe.progress import advance
from relframe.theory.options import LEVELS, NODE_BUDGET, TERM_BUDGET, WORK_BUDGET, whole_number
from relframe.toolkit.cases import Case, Survivals
from relframe.toolkit.levels import EFFORT, LevelwiseTheory, MeanTheory
from relframe.toolkit.lookup import installed, law_named
from relframe.toolkit.ranges import Range
from relframe.toolkit.states import AlphaCuts, QuantileTerms, StateSpace, Terms
from relframe.toolkit.structure_function import StructureFunction

__all__ = [
    "EFFORT",
    "LEVELS",
    "NODE_BUDGET",
    "TERM_BUDGET",
    "WORK_BUDGET",
    "AlphaCuts",
    "Case",
    "Conditional",
    "LevelwiseTheory",
    "MeanTheory",
    "QuantileTerms",
    "Range",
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
    "mean_life",
    "whole_number",
]
