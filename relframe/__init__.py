"""System reliability when failure data is scarce: one model, evaluated under several theories.

This module, `relframe.plugin`, `relframe.toolkit` and `relframe.testing` are the public interface.
"""

from relframe.analysis.availability import Availability, LongRun
from relframe.analysis.bounds import Bounds
from relframe.analysis.curve import Curve
from relframe.analysis.design.result import Decision, Design, FrontPoint
from relframe.analysis.enclosure import Enclosure
from relframe.analysis.evaluation import Evaluation
from relframe.analysis.fitting import Fit, Fits, fit
from relframe.analysis.importance import Importance, ItemImportance
from relframe.analysis.minimal_sets import MinimalSets
from relframe.analysis.states import State, StateTable
from relframe.analysis.study import Failure, Study
from relframe.api import Imported, Model, check, dumps, import_mef, import_tree, load, loads
from relframe.errors import (
    BudgetError,
    Diagnostic,
    EvaluationError,
    ModelError,
    ModelWarning,
    PluginError,
    RelframeError,
)
from relframe.model.builders import (
    block,
    block_template,
    component,
    component_template,
    law,
    let,
    measured,
    structure,
)
from relframe.model.common.builders import alpha_factor, beta_factor, mgl, phi_factor
from relframe.model.parts_builders import components_of, parts_list
from relframe.structures.choice import choose
from relframe.structures.consecutive import consecutive, ring
from relframe.structures.demand import flow, task
from relframe.structures.expressions import Item, Template, Value
from relframe.structures.kofn import kofn
from relframe.structures.negation import not_, xor
from relframe.structures.network import network
from relframe.structures.series_parallel import parallel, series
from relframe.structures.standby import cold, standby
from relframe.structures.weighted import always, never, wkn
from relframe.theory.contract import Level
from relframe.theory.registry import TheoryInfo, register, theories, unregister
from relframe.version import __version__

__all__ = [
    "Availability",
    "Bounds",
    "BudgetError",
    "Curve",
    "Decision",
    "Design",
    "Diagnostic",
    "Enclosure",
    "Evaluation",
    "EvaluationError",
    "Failure",
    "Fit",
    "Fits",
    "FrontPoint",
    "Importance",
    "Imported",
    "Item",
    "ItemImportance",
    "Level",
    "LongRun",
    "MinimalSets",
    "Model",
    "ModelError",
    "ModelWarning",
    "PluginError",
    "RelframeError",
    "State",
    "StateTable",
    "Study",
    "Template",
    "TheoryInfo",
    "Value",
    "__version__",
    "alpha_factor",
    "always",
    "beta_factor",
    "block",
    "block_template",
    "check",
    "choose",
    "cold",
    "component",
    "component_template",
    "components_of",
    "consecutive",
    "dumps",
    "fit",
    "flow",
    "import_mef",
    "import_tree",
    "kofn",
    "law",
    "let",
    "load",
    "loads",
    "measured",
    "mgl",
    "network",
    "never",
    "not_",
    "parallel",
    "parts_list",
    "phi_factor",
    "register",
    "ring",
    "series",
    "standby",
    "structure",
    "task",
    "theories",
    "unregister",
    "wkn",
    "xor",
]
