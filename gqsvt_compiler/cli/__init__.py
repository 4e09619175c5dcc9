"""The gqsvt command."""
