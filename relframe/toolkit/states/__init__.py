"""Generating functions, for multi-state systems."""

from relframe.toolkit.states.alpha_cuts import AlphaCuts
from relframe.toolkit.states.space import StateSpace
from relframe.toolkit.states.terms import QuantileTerms, Terms

__all__ = ["AlphaCuts", "QuantileTerms", "StateSpace", "Terms"]
