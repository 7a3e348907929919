"""The errors and warnings that segmode raises on purpose."""


class SegmodeError(Exception):
    """The root of every deliberate error. Its message says what to change."""


class InputError(SegmodeError, ValueError):
    """An image, array or option that cannot be used as given."""


class SegmodeWarning(UserWarning):
    """A result was produced, but something about it deserves a look."""


class OutputError(SegmodeError, OSError):
    """A result could not be written."""


class MissingExtraError(SegmodeError, ImportError):
    """A feature needs an optional package."""


def missing_extra(feature: str, extra: str) -> MissingExtraError:
    """The error for a `feature` whose `extra` is not installed."""
    return MissingExtraError(
        f"{feature} needs segmode's {extra} extra; in a clone, run: pip install '.[{extra}]'"
    )
