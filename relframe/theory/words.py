"""The words that a model can call, gathered from their catalogues for editors and colours."""

from __future__ import annotations

from relframe.laws.imprecise import FUNCTIONS
from relframe.model.common.factors import MODELS
from relframe.model.operations import FORMS
from relframe.structures.catalogue import RULES, WORDS
from relframe.theory.builtin_extensions import relframe_laws

BUILT_IN_STRUCTURES = (*(word.text for word in WORDS), *(rule.name for rule in RULES), *MODELS)
VALUE_FUNCTIONS = (*FUNCTIONS, *FORMS)
# The named arguments of the words that are neither laws nor structures.
OTHER_KEYS = {
    "observed": ("failures", "time", "demands"),
    "consensus": ("relaxation",),
    **dict.fromkeys(MODELS, ("split",)),
}


def built_in_functions() -> list[str]:
    """The laws under all their names, and whatever else gives a value."""
    laws = (name for law in relframe_laws() for name in (law.name, *law.aliases))
    return [*laws, *VALUE_FUNCTIONS]
