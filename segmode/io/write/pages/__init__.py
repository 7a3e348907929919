"""The web pages that segmode writes. Each has its template, style and script beside this file."""

import html
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from segmode._text import printable
from segmode.color.names import name_of

if TYPE_CHECKING:
    from jinja2 import Environment


def render_page(name: str, **values: object) -> str:
    """The page as one self-contained file. Values are escaped unless the template marks them safe."""
    template = _environment().get_template(f"{name}.html")
    style, script = _read(f"{name}.css"), _read(f"{name}.js")
    return template.render(values, style=style, script=script, name_of=name_of)


@cache
def _environment() -> "Environment":
    import jinja2  # It takes 45 ms to import, so only a run that writes a page loads it.
    from markupsafe import Markup

    def finalize(value: object) -> Markup:
        # Jinja2 would write quotes as &#34; and &#39;. Stored pages have &quot; and &#x27;.
        return value if isinstance(value, Markup) else Markup(html.escape(printable(value)))

    return jinja2.Environment(
        loader=jinja2.FunctionLoader(_read),
        autoescape=True,
        finalize=finalize,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )


def _read(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
