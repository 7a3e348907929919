"""The errors and warnings that segmode raises on purpose."""


class SegmodeError(Exception):
    """The root of every deliberate error. Its message says what to change."""


class InputError(SegmodeError, ValueError):
    """An image, array or option that cannot be used as given."""


class SegmodeWarning(UserWarning):
    """A result was produced, but something about it deserves a look."""


class OutputError(SegmodeError, OSError):
    """A result could not be written."""
