"""Where every stage reports its progress and its warnings."""

import logging

logger = logging.getLogger("gqsvt_compiler")
