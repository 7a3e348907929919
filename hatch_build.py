"""The wheel's build hook. It compiles the kernels, and tags the wheel for this Python and platform."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_BUILD = "from segmode._runtime.compiler.building import build; build()"
_REQUIREMENTS = ["numba>=0.62", "numpy>=2.0", "opencv-python-headless>=4.10.0.84", "pillow>=11.3"]


class CompileKernels(BuildHookInterface):
    """An editable install is left as it is, since `segment-image --compile` can do this later."""

    def dependencies(self) -> list[str]:
        """What the modules that hold kernels import."""
        return _REQUIREMENTS

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        paths = os.pathsep.join(filter(None, [self.root, os.environ.get("PYTHONPATH")]))
        subprocess.run(
            [sys.executable, "-B", "-c", _BUILD], env=os.environ | {"PYTHONPATH": paths}, check=True
        )
        folder = Path("segmode", "_runtime", "compiled")
        for path in Path(self.root, folder).iterdir():
            build_data["force_include"][str(path)] = (folder / path.name).as_posix()
        build_data.update(pure_python=False, infer_tag=True)
