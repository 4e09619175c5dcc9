"""One device file for each built-in machine."""
