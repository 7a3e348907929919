"""Imports point down the layers and form no cycle. ruff's SLF rule guards private attributes."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import segmode

PACKAGE = Path(segmode.__file__).parent
LAYERS = [
    "cli",
    "paint",
    "batch",
    "by_example",
    "api",
    "modes",
    "options",
    "results",
    "io",
    "tracing",
    "calibration",
    "objects",
    "supervised",
    "regions",
    "theme",
    "palettes",
    "labels",
    "graphics",
    "histogram",
    "foreground",
    "picture",
    "settings",
    "color",
    "engine",
]
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_bytes()
    )
    for path in PACKAGE.rglob("*.py")
}


def imports_of(tree):
    """The package's modules that `tree` imports anywhere, in functions too."""
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("segmode"):
            module = node.module.removeprefix("segmode")
            for alias in node.names:
                whole = f"{module}.{alias.name}"[1:]
                found.add(whole if whole in SOURCES else module[1:])
    return found & set(SOURCES)


IMPORTS = {name: imports_of(tree) for name, tree in SOURCES.items()}


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_down(layer):
    used = {
        x.partition(".")[0]
        for name, found in IMPORTS.items()
        if name.partition(".")[0] == layer
        for x in found
    }
    assert not used & {*LAYERS[: LAYERS.index(layer)], "estimators", "plots"}


def test_the_engine_knows_nothing_above_it():
    used = {x for name, found in IMPORTS.items() if name.startswith("engine") for x in found}
    assert {x for x in used if not x.startswith(("engine", "_"))} == {"errors"}


def test_the_engine_is_imported_only_through_its_two_interfaces():
    used = {x for name, found in IMPORTS.items() if not name.startswith("engine") for x in found}
    assert {x for x in used if x.startswith("engine")} == {"engine", "engine.core"}


def test_no_imports_run_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(SOURCES)


def test_no_class_reads_the_private_attributes_of_another():
    readers = {
        name
        for name, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.startswith(("__", "_replace", "_fields", "_make", "_asdict", "_exit"))
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    }
    # They reach into other libraries.
    assert readers == {
        "batch.executors",
        "_runtime.forks",
    }


def test_every_public_name_loads():
    assert [getattr(segmode, name).__name__ for name in segmode.__all__] == segmode.__all__
