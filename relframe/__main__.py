"""`python -m relframe`."""

import sys

from relframe.cli import script

sys.exit(script())
