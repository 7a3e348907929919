"""The errors and warnings that segmode raises on purpose."""


class SegmodeError(Exception):
    """The base class of every deliberate error. Its message says what to change.

    Bad input is also a `ValueError`, a failure to write is also an `OSError`, and a missing extra is
    also an `ImportError`.

    Examples
    --------
    >>> import segmode
    >>> try:
    ...     segmode.segment("photo.jpg", colors=0)
    ... except segmode.SegmodeError as error:
    ...     print(error)
    colors must be 'auto' or a whole number from 1 to 255, not 0
    """


class InputError(SegmodeError, ValueError):
    """An image, array or option that cannot be used as given."""


class SegmodeWarning(UserWarning):
    """A result was produced, but the user should check something about it.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", SegmodeWarning)  # Treat doubtful results as errors.
    """


class OutputError(SegmodeError, OSError):
    """A result could not be written."""


class MissingExtraError(SegmodeError, ImportError):
    """A feature needs an optional package."""


def missing_extra(feature: str, extra: str) -> MissingExtraError:
    """The error for a `feature` whose `extra` is not installed."""
    return MissingExtraError(
        f"{feature} needs segmode's {extra} extra; in a clone, run: pip install '.[{extra}]'"
    )
