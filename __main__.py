"""`python -m skewcone` is the `skewcone` command."""

import sys

from .workflow.cli import main

sys.exit(main())
