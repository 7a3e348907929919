"""The description of a flat graphic. It is apart from detection, which photographs need not import."""

from typing import NamedTuple

from segmode._arrays import Bytes

MIN_COLOR_DISTANCE = 1.0  # In ΔE. People cannot tell closer colours apart, so they count as one.


class Graphic(NamedTuple):
    """A picture drawn in flat colours, such as a logo, a chart or a sprite."""

    colors: Bytes  # k x 3 sRGB: the colours that it was drawn with
    noise: float  # how far a pixel of one of those colours may be from it, in ΔE
    has_blends: bool  # whether antialiasing or compression has mixed colours along the edges
