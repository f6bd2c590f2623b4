"""Liu's uncertainty theory: reliability as a belief degree."""

from relframe.plugin import Theory, hookimpl
from relframe_uncertain.multistate import MultiStateUncertain
from relframe_uncertain.theory import Uncertain

__all__ = ["MultiStateUncertain", "Uncertain"]


@hookimpl
def relframe_theories() -> list[type[Theory]]:
    return [Uncertain]
