"""The exceptions that reach a user."""


class InputError(ValueError):
    """The request cannot be met as given. The message names the cause and, where there is one, the fix."""


class AccuracyError(RuntimeError):
    """A result failed the compiler's own check, so it is withheld."""
