"""Reading the reference colours of a colour card."""

from typing import Any

from segmode.color.notation import color_words, parse_color
from segmode.color.spaces import to_lab


def read_card_reference(source: Any) -> tuple[tuple[float, ...], ...]:
    """Return the CIELAB (D65) colours of a card's patches, from a list of colours."""
    return tuple(map(tuple, to_lab([parse_color(word) for word in color_words(source)]).tolist()))
