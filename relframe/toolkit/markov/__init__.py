"""Markov chains of systems whose components are exponential or timeless.

A state is what is left of the system, as a `terms.Term`. Equal terms are one object, and a term
holds its like items as one with a count. So like units are counted and not told apart, and what
can no longer matter drops out as the `forms` simplify. `reading` makes the first term from a
system, `dynamics` finds what may follow a term, and `states` collects all that can be reached,
for `numerics.markov` to solve. `chain` and `first_failure` are what a theory uses.
"""
