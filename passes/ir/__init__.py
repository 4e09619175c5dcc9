"""The circuit tree and its operations."""
