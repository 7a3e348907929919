"""A theme: colours with roles."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from segmode._text import printable
from segmode.color.swatch import ThemeColor
from segmode.errors import InputError
from segmode.histogram.histogram import count_colors
from segmode.io.write.atomic import write_atomically
from segmode.io.write.palettes import css_rule
from segmode.io.write.tokens import to_tailwind, to_tokens
from segmode.palettes.summary import summarize_colors
from segmode.picture.picture import Picture
from segmode.theme.roles import choose_roles

FORMAT = 1


@dataclass(frozen=True, repr=False)
class Theme:
    """Colours with roles, as `extract_theme` returns them.

    Attributes
    ----------
    vibrant, light_vibrant, dark_vibrant, muted, light_muted, dark_muted : ThemeColor
        The six roles of Android's Palette and of node-vibrant. Each is at least ΔE 15 from
        `background`.
    background : ThemeColor
        A colour for the page.
    text : ThemeColor
        A colour with a WCAG 2 contrast of at least 4.5 on `background`.

    Examples
    --------
    >>> import segmode
    >>> from skimage.data import coffee
    >>> "--theme-dark-muted" in segmode.extract_theme(coffee()).css()
    True
    """

    vibrant: ThemeColor
    light_vibrant: ThemeColor
    dark_vibrant: ThemeColor
    muted: ThemeColor
    light_muted: ThemeColor
    dark_muted: ThemeColor
    background: ThemeColor
    text: ThemeColor

    def to_dict(self) -> dict[str, Any]:
        """Return what the JSON file holds.

        Returns
        -------
        dict
            `format`, and in `theme` a dict for each role, all in plain values.
        """
        roles = {
            role: {
                "hex": color.hex,
                "rgb": list(color.rgb),
                "name": color.name,
                "derived": color.derived,
                "shade": color.shade,
            }
            for role, color in vars(self).items()
        }
        return {"format": FORMAT, "theme": roles}

    def css(self, prefix: str = "theme") -> str:
        """Express the theme as CSS variables.

        Parameters
        ----------
        prefix : str, default "theme"
            The start of each variable's name.

        Returns
        -------
        str
            A `:root` rule that sets `--theme-vibrant`, `--theme-light-vibrant` and so on.
        """
        return css_rule(prefix, {role: color.hex for role, color in self._roles.items()})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the theme to a file.

        Parameters
        ----------
        path : path
            Its ending sets the format: .json, .css, .tokens.json or .tokens (design tokens), or
            .tailwind.css (a Tailwind 4 theme).
        """
        name = os.fspath(path).lower()
        if name.endswith((".tokens.json", ".tokens")):
            text = to_tokens("theme", self._roles)
        elif name.endswith(".tailwind.css"):
            text = to_tailwind("theme", self._roles)
        elif name.endswith(".json"):
            text = json.dumps(self.to_dict()) + "\n"
        elif name.endswith(".css"):
            text = self.css()
        else:
            raise InputError(f"{printable(path)} names no theme format; end it in .json or .css")
        write_atomically(Path(path), text.encode())

    @property
    def _roles(self) -> dict[str, ThemeColor]:
        """The colours, with the roles spelled as in CSS."""
        return {role.replace("_", "-"): color for role, color in vars(self).items()}

    def __repr__(self) -> str:
        return f"Theme({', '.join(f'{role} {color.hex}' for role, color in vars(self).items())})"

    def _repr_html_(self) -> str:
        chips = "".join(
            f'<div style="padding:12px;background:{color.hex};color:{color.text_color}">{role}<br>{color.hex}</div>'
            for role, color in vars(self).items()
        )
        return f'<div style="display:flex;flex-wrap:wrap;font:12px monospace">{chips}</div>'


def theme_from(document: dict[str, Any]) -> Theme:
    """The inverse of `Theme.to_dict`."""
    roles = document["theme"].items()
    return Theme(**{role: ThemeColor(tuple(x["rgb"]), x["derived"]) for role, x in roles})


def theme_of(picture: Picture) -> Theme:
    """Do the work of `extract_theme` on an image that has been read."""
    return Theme(**choose_roles(summarize_colors(picture, count_colors(picture))))
