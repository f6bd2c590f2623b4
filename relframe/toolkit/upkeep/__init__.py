"""The probability that a repaired system is up.

Each component, and each standby group, goes up and down on its own: it is a `process`. So at any
time the system's availability is its structure function of theirs, and the long run is the time
average of that. `inputs` chooses each one's method, and `system` puts them together.
"""
