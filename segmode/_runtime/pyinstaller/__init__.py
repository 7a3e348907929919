"""PyInstaller finds segmode's hook through the `pyinstaller40` entry point, which names this module."""

from pathlib import Path


def hook_dirs() -> list[str]:
    """The folder that holds `hook-segmode.py`."""
    return [str(Path(__file__).parent)]
