"""The error that users can mend."""


class InputError(ValueError):
    """A file, argument or checkpoint is unusable. The message names the place and the cause."""
