"""What a release offered is still there, and what it wrote still opens."""

import inspect
import json
import re
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import typer
from PIL import Image
from runs import command, rows_of

import segmode
from segmode.batch.storage.locations import stamp
from segmode.cli.typer_app import app

RELEASED = Path(__file__).parent / "released"
LINES = sorted(
    {line for path in RELEASED.glob("surface-*.txt") for line in path.read_text().splitlines()}
)


@pytest.mark.parametrize("line", [line for line in LINES if not line.startswith("-")])
def test_names_and_arguments(line):
    module, name, member, arguments = re.fullmatch(
        r"([\w.]+):(\w+)\.?(\w+)?(?:\((.*)\))?", line
    ).groups()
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


@pytest.mark.parametrize(
    "name", ["segment", "extract_palette", "segment_regions", "shared_palette", "segment_folder"]
)
def test_a_typo_names_the_function(name):
    with pytest.raises(
        TypeError, match=rf"^{name}\(\) got an unexpected keyword argument 'colours'"
    ):
        getattr(segmode, name)("a", colours=3)


def test_the_files_of_0_1_0_open_whole(tmp_path):
    for name, kind, count in (("colors", "colors", 3), ("regions", "regions", 4)):
        path = RELEASED / f"0.1.0/{name}/a.png.palette.json"
        palette = segmode.Palette.load(path)
        assert getattr(palette.settings, kind) == len(palette) == count
        palette.save(tmp_path / "again.json")
        stored, again = (json.loads(file.read_text()) for file in (path, tmp_path / "again.json"))
        assert again["settings"] == stored["settings"]
        assert all(
            new.items() >= old.items()
            for new, old in zip(again["palette"], stored["palette"], strict=True)
        )
    labels = RELEASED / "0.1.0/colors/a.png.labels.png"
    assert np.array_equal(
        segmode.segment(RELEASED / "0.1.0/in/a.png", mask=labels).labels > 0,
        np.array(Image.open(labels)) > 0,
    )


@pytest.mark.parametrize(
    ("folder", "table"), [("colors", "summary.csv"), ("regions", "a.png.regions.csv")]
)
def test_a_folder_of_0_1_0_is_known_and_brought_up_to_date(tmp_path, folder, table):
    home = shutil.copytree(RELEASED / "0.1.0", tmp_path / "home")
    assert len(segmode.segment_folder(home, tmp_path / "out", save="none")) == 1
    columns = (home / folder / table).read_bytes().splitlines()[0]
    options = {"regions": 4, "save": "table"} if folder == "regions" else {"save": "labels"}
    assert not segmode.segment_folder(home / "in", home / folder, **options)[0].skipped
    assert (home / folder / table).read_bytes().startswith(columns)
    assert not (home / folder / "a.png.palette.json").exists()


@pytest.fixture
def measured_by_0_2_0(tmp_path, monkeypatch):
    """A finished folder as the working directory, with a record that fits the copied image."""
    monkeypatch.chdir(shutil.copytree(RELEASED / "0.2.0", tmp_path / "home"))
    path = Path("objects/.segmode/a.png.record")
    record = json.loads(path.read_text())
    record["key"]["source"] = stamp("in/a.png")
    path.write_text(json.dumps(record))
    return record["result"]["objects"]


def test_the_files_of_0_2_0_open_whole(measured_by_0_2_0):
    palette = segmode.Palette.load("objects/a.png.palette.json")
    assert (len(palette), palette.settings.scale) == (3, 4)
    again = segmode.segment_objects("in/a.png", labels="objects/a.png.labels.png", scale=4)
    for found, stored in zip(again, measured_by_0_2_0, strict=True):
        built = segmode.Object(**stored)
        assert (found.area, found.real_area) == (built.area, built.real_area)
        assert (found.perimeter, *found.centroid) == pytest.approx(
            (built.perimeter, *built.centroid)
        )


def test_the_records_and_the_summary_of_0_2_0_can_be_searched(measured_by_0_2_0):
    status, printed, _ = command("in", "-o", "objects", "--find", "red", "--json")
    found = json.loads(printed, parse_constant=pytest.fail)["objects"]
    assert status == 0
    assert all(
        new.items() >= old.items() for new, old in zip(found, measured_by_0_2_0, strict=True)
    )
    assert command("objects", "--find", "red")[1].endswith("in/a.png\n")


def test_a_folder_of_0_2_0_is_measured_again_and_keeps_its_columns(measured_by_0_2_0):
    tables = ["objects/a.png.objects.csv", "objects/objects.csv", "objects/summary.csv"]
    before = [list(rows_of(table)[0]) for table in tables]
    [outcome] = segmode.segment_folder("in", "objects", objects=True, colors=3, scale=4)
    assert not outcome.skipped
    assert all(0.8 < item.solidity <= 1 for item in outcome.objects)
    for table, columns in zip(tables, before, strict=True):
        assert list(rows_of(table)[0])[: len(columns)] == columns
