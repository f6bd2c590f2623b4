"""Standby groups under probability.

A life's distribution is held in two parts: `steps`, at exact rational times, and a continuous
rest, an `interpolated_curve`. A `changeover` makes the next distribution from the group's so far
and the next unit's, and `groups` chains the changeovers within a `budget` of work.
"""
