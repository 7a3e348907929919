"""Compiling every kernel into the package. The wheel's build and `--compile` both do this."""

import ast
import gc
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from segmode._runtime.cores import usable_cores
from segmode._runtime.kernels import Kernel
from segmode._runtime.loading import (
    AVX2,
    BASELINE,
    FOLDER,
    INDEX,
    architecture,
    file_name,
    read_code,
    symbol_of,
    with_checksum,
)
from segmode.errors import SegmodeError

_PACKAGE = Path(__file__).parents[2]
_COMPILED = _PACKAGE / "_runtime" / FOLDER
_MOST_WORKERS = 8
# numba only has to produce the IR. It is optimised afterwards, for each variant.
WORKER_SETTINGS = {"NUMBA_OPT": "0", "NUMBA_CPU_NAME": "generic", "NUMBA_DISABLE_JIT": "0"}


def variants() -> tuple[str, ...]:
    """The builds for this family of processors."""
    return (BASELINE, AVX2) if architecture() == "x86_64" else (BASELINE,)


def all_kernels() -> dict[str, Kernel]:
    """Every kernel, by its module and name."""
    kernels = {}
    for path in sorted(_PACKAGE.rglob("*.py")):
        if "\n@kernel\n" in (source := path.read_text(encoding="utf-8")):
            name = ".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts)
            values = vars(import_module(name))
            for node in ast.parse(source).body:
                if isinstance(node, ast.FunctionDef) and isinstance(values[node.name], Kernel):
                    kernels[f"{name}:{node.name}"] = values[node.name]
    return kernels


def build() -> Path:
    """Compile the kernels whose code is absent or out of date, and return the folder that holds it."""
    folder = _COMPILED
    symbols = {name: symbol_of(x.python_function) for name, x in all_kernels().items()}
    missing = [name for name, x in symbols.items() if not all(read_code(x, v) for v in variants())]
    if not missing and (folder / INDEX).exists():
        return folder
    try:
        folder.mkdir(exist_ok=True)
        current = {file_name(symbol, v) for symbol in symbols.values() for v in variants()}
        for path in folder.glob(f"*.{architecture()}.*.o"):
            if path.name not in current:
                path.unlink()
        if not os.access(folder, os.W_OK):
            raise PermissionError("it is read-only")
    except OSError as error:
        raise SegmodeError(
            f"compiled code cannot be kept in {folder} ({error}); install segmode with pip instead"
        ) from None
    _run_workers(missing)
    (folder / INDEX).write_text("".join(f"{name} {x}\n" for name, x in symbols.items()), "utf-8")
    return folder


def _run_workers(names: list[str]) -> None:
    """Each worker takes every so many kernels, which spreads the large ones of one module."""
    count = min(usable_cores(), _MOST_WORKERS, len(names))
    paths = [str(_PACKAGE.parent), *filter(None, sys.path)]
    environment = os.environ | WORKER_SETTINGS | {"PYTHONPATH": os.pathsep.join(paths)}
    workers = [
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *names[first::count]], env=environment
        )
        for first in range(count)
    ]
    try:
        if any(worker.wait() for worker in workers):
            raise SegmodeError("compiling failed; see the message above")
    finally:
        for worker in workers:
            worker.kill()


def _compile(name: str) -> None:
    from segmode._runtime.compiler.object_code import object_code, unoptimized_ir

    module, _, function = name.partition(":")
    kernel = getattr(import_module(module), function)
    ir = unoptimized_ir(kernel)
    for variant in variants():
        path = _COMPILED / file_name(symbol_of(kernel.python_function), variant)
        path.write_bytes(with_checksum(object_code(ir, variant)))


if __name__ == "__main__":
    gc.set_threshold(200_000)  # numba creates many objects, and frequent collections are slow.
    for wanted in sys.argv[1:]:
        _compile(wanted)
