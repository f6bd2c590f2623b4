"""All that a plugin needs: the contracts, the hook marker, and the nodes of a system."""

from relframe.analysis.loaded_model import evaluate
from relframe.arrays import Array
from relframe.laws.base import Law, Parameter
from relframe.laws.imprecise import Imprecise, Quantity, nominal
from relframe.model.system import (
    Component,
    Demand,
    KofN,
    Lifetime,
    Link,
    Network,
    Node,
    Parallel,
    Series,
    Standby,
    States,
    System,
    Timeless,
    Weighted,
)
from relframe.structures.contract import Count, Piece, Rewriter, StructureRule
from relframe.structures.derived import Derived
from relframe.structures.negation import Not, Xor
from relframe.structures.upkeep import Upkeep
from relframe.theory.contract import Level, MultiStateTheory, StateArrays, Theory
from relframe.theory.hooks import hookimpl
from relframe.theory.options import Option
from relframe.theory.repair import FirstFailure, RepairLevel, RepairTheory

__all__ = [
    "Array",
    "Component",
    "Count",
    "Demand",
    "Derived",
    "FirstFailure",
    "Imprecise",
    "KofN",
    "Law",
    "Level",
    "Lifetime",
    "Link",
    "MultiStateTheory",
    "Network",
    "Node",
    "Not",
    "Option",
    "Parallel",
    "Parameter",
    "Piece",
    "Quantity",
    "RepairLevel",
    "RepairTheory",
    "Rewriter",
    "Series",
    "Standby",
    "StateArrays",
    "States",
    "StructureRule",
    "System",
    "Theory",
    "Timeless",
    "Upkeep",
    "Weighted",
    "Xor",
    "evaluate",
    "hookimpl",
    "nominal",
]
