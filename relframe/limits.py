"""The fixed limits on a model."""

TEXT_BYTES = 64_000_000
COMPONENTS = 1_000_000
STRUCTURES = 3_000_000
NESTING = 10_000
LEVELS = 100  # of a common-cause group's factors
CAUSES = 1_024  # of one group in one system
MAX_TERMS = 2_000_000  # in one step of a generating function, unless an option says otherwise

TEXT_MESSAGE = "the text is over the size limit of 64 MB"
NESTING_MESSAGE = f"the nesting is deeper than the limit of {NESTING:,} levels"
