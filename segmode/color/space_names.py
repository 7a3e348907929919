"""The names of the colour spaces, apart from `spaces` so that `--help` need not import numpy."""

from typing import Literal

SpaceName = Literal["lab", "rgb"]
