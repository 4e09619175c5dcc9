"""`python -m gqsvt_compiler` is the gqsvt command."""

import sys

from gqsvt_compiler.cli import main

sys.exit(main())
