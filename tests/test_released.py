"""What a release offered is still there, and what it wrote still opens."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest
import typer

import segmode
from segmode.cli.flags import app

RELEASED = Path(__file__).parent / "released"
LINES = [line for path in RELEASED.glob("surface-*.txt") for line in path.read_text().splitlines()]


@pytest.mark.parametrize("line", [line for line in LINES if not line.startswith("-")])
def test_names_and_arguments(line):
    module, name, member, arguments = re.fullmatch(r"([\w.]+):(\w+)\.?(\w+)?(?:\((.*)\))?", line).groups()
    found = getattr(import_module(module), name)
    if member in getattr(found, "__dataclass_fields__", ()):
        return
    found = getattr(found, member) if member else found
    if arguments is not None:
        positional, _, keywords = (re.findall(r"\w+", part) for part in arguments.partition("*"))
        parameters = [name for name in inspect.signature(found).parameters if name != "self"]
        assert parameters[: len(positional)] == positional
        assert set(keywords) <= set(parameters)


def test_flags():
    offered = {name for parameter in typer.main.get_command(app).params for name in parameter.opts}
    assert {line for line in LINES if line.startswith("-")} - offered == {"-h", "--help"}


@pytest.mark.parametrize("name", ["segment", "extract_palette", "segment_regions", "shared_palette", "segment_folder"])
def test_a_typo_names_the_function(name):
    with pytest.raises(TypeError, match=rf"^{name}\(\) got an unexpected keyword argument 'colours'"):
        getattr(segmode, name)("a", colours=3)
