"""What theories are made of."""

from relframe.laws.base import hazard_from as hazard_from
from relframe.laws.imprecise import any_imprecise as any_imprecise
from relframe.laws.imprecise import calculate as calculate
from relframe.numerics.curves import mean_life as mean_life
from relframe.numerics.diagrams.diagram import Conditional as Conditional
from relframe.progress import advance as advance
from relframe.theory.options import LEVELS as LEVELS
from relframe.theory.options import NODE_BUDGET as NODE_BUDGET
from relframe.theory.options import TERM_BUDGET as TERM_BUDGET
from relframe.theory.options import WORK_BUDGET as WORK_BUDGET
from relframe.theory.options import whole_number as whole_number
from relframe.toolkit.cases import Case as Case
from relframe.toolkit.cases import Survivals as Survivals
from relframe.toolkit.levels import *  # noqa: F403
from relframe.toolkit.lookup import installed as installed
from relframe.toolkit.lookup import law_named as law_named
from relframe.toolkit.ranges import Range as Range
from relframe.toolkit.states import *  # noqa: F403
from relframe.toolkit.structure_function import StructureFunction as StructureFunction
