"""The segment-image command."""

from segmode.cli.command import main

__all__ = ["main"]
