"""The wheel, installed outside the checkout, and the fallback to numba."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from runs import COMMAND, tree

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
MODES = (
    "",
    "--smooth",
    "-k auto --ignore background",
    "--regions auto",
    "--objects",
    "--palette red,tan",
)
_WITHOUT_NUMBA = """
import sys
sys.modules["numba"] = None
import segmode.cli
assert segmode.__file__.startswith(sys.argv.pop(1))
segmode.cli.main()
"""


def run(line, **variables):
    done = subprocess.run(line, capture_output=True, text=True, env=os.environ | variables)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def run_without_numba(place, *arguments, **variables):
    line = [sys.executable, "-B", "-c", _WITHOUT_NUMBA, place, *arguments]
    return run(line, PYTHONPATH=str(place), **variables)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """It is built with no compiler or linker on the path."""
    folder = tmp_path_factory.mktemp("wheel")
    line = [*PIP, "wheel", "--no-deps", "--no-build-isolation", "--no-index", "-w", folder, ROOT]
    subprocess.run(line, check=True, env=os.environ | {"PATH": ""})
    [path] = folder.iterdir()
    return path


@pytest.fixture
def installed(wheel, tmp_path):
    subprocess.run(
        [*PIP, "install", "--no-deps", "--no-compile", "--target", tmp_path / "site", wheel],
        check=True,
    )
    return tmp_path / "site"


def test_the_wheel_is_tagged_for_its_python_and_platform(wheel):
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    assert f"-{python}-{python}-" in wheel.name
    assert wheel.stem.endswith(sysconfig.get_platform().rpartition("-")[2])


def test_every_mode_runs_without_numba_and_writes_only_results(installed, folder):
    """With no cache, there is none to go stale, to be shared, or to outlive the package."""
    before = tree(installed)
    Path("home").mkdir()
    places = dict.fromkeys(
        ["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(Path("home").absolute())
    )
    for mode in MODES:
        arguments = "in/0.png", "--save", "all", *mode.split()
        done = run_without_numba(installed, *arguments, NUMBA_DISABLE_JIT="1", **places)
        assert (done.returncode, "compil" in done.stderr) == (0, False)
    assert run_without_numba(installed, "--compile").returncode == 0
    assert (tree(installed), tree("home")) == (before, {})


def test_importing_from_a_zip(wheel, folder):
    done = run_without_numba(wheel, "in/0.png", "--save", "all")
    assert (done.returncode, "compil" in done.stderr) == (0, False)


def test_an_edited_constant_is_not_served_by_old_code(installed, folder):
    with (installed / "segmode/picture/picture.py").open("a") as file:
        file.write("MIXED = np.uint8(3)\n")
    code = (
        "from segmode._runtime.loading import load; from segmode.foreground.trimap import _decide;"
        "print(load(_decide.python_function) is None)"
    )
    assert run([sys.executable, "-c", code]).stdout == "False\n"
    assert run([sys.executable, "-c", code], PYTHONPATH=str(installed)).stdout == "True\n"


def test_without_compiled_code_a_disabled_jit_is_explained(installed, folder):
    shutil.rmtree(installed / "segmode/_runtime/compiled")
    done = run([*COMMAND, "in/0.png"], PYTHONPATH=str(installed), NUMBA_DISABLE_JIT="1")
    assert (done.returncode, "NUMBA_DISABLE_JIT is set" in done.stderr) == (1, True)


def test_every_path_gives_the_same_bytes(folder, images):
    for path in ("best", "baseline", "numba"):
        line = [
            *COMMAND,
            "in",
            images / "coffee.png",
            "-j1",
            "-o",
            path,
            "--save",
            "labels,palette",
        ]
        done = run(line, SEGMODE_KERNELS=path)
        assert (done.returncode, done.stderr.count("compiling")) == (0, path == "numba")
    assert tree("best") == tree("baseline") == tree("numba")
