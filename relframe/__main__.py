"""`python -m relframe`."""

import sys

from relframe.cli import main

sys.exit(main())
