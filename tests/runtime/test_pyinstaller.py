"""The package declares a hook that PyInstaller can find. Building a bundle is too slow to test."""

import tomllib
from importlib.metadata import EntryPoint
from pathlib import Path


def test_the_entry_point_leads_to_the_hook():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    target = project["project"]["entry-points"]["pyinstaller40"]["hook-dirs"]
    [folder] = EntryPoint("hook-dirs", target, "pyinstaller40").load()()
    assert Path(folder, "hook-segmode.py").is_file()
