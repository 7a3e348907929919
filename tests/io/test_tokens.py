"""Design tokens and Tailwind themes, checked against the rules of their specifications."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import tinycss2
from hypothesis import given
from hypothesis import strategies as st

import segmode
from segmode import Palette, Swatch
from segmode.color.swatch import NamedSwatch
from segmode.results.palette import encode_palette

AWKWARD = ["*/ } a { color: red", "</style>", "$value", "a.b{c}", "ends in \\", "x", "X", "x 2", ""]
names = st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories=()), max_size=12)
colors = st.tuples(*[st.integers(0, 255)] * 3)


def tokens_in(content):
    """The tokens of the file's one group, after checking them against release 2025.10."""
    [group] = json.loads(content).values()
    assert {key for key in group if key.startswith("$")} <= {"$type", "$description", "$extensions"}
    tokens = {name: token for name, token in group.items() if not name.startswith("$")}
    for name, token in tokens.items():
        assert re.fullmatch(r"[^${}.][^{}.]*", name)
        assert token.keys() <= {"$type", "$value", "$description", "$extensions"}
        value = token["$value"]
        assert (token["$type"], value["colorSpace"]) == ("color", "srgb")
        assert value["hex"] == "#" + bytes(round(255 * x) for x in value["components"]).hex()
    return tokens


def variables_in(content):
    """The variables of the file's one `@theme` block."""
    [rule] = tinycss2.parse_stylesheet(content.decode(), skip_comments=True, skip_whitespace=True)
    assert (rule.at_keyword, tinycss2.serialize(rule.prelude).strip()) == ("theme", "")
    found = tinycss2.parse_blocks_contents(rule.content, skip_comments=True, skip_whitespace=True)
    return {x.name: tinycss2.serialize(x.value).strip() for x in found}


def test_swatches_are_named_by_their_shades():
    rgb = (0, 100, 0), (255, 255, 255), (0, 96, 0)
    palette = Palette(tuple(Swatch(label, x, 0.0, 0) for label, x in enumerate(rgb, 1)))
    assert list(tokens_in(encode_palette(palette, ".tokens"))) == [
        "dark-green",
        "white",
        "dark-green-2",
    ]
    assert variables_in(encode_palette(palette, ".tailwind.css")) == {
        "--color-palette-dark-green": "#006400",
        "--color-palette-white": "#ffffff",
        "--color-palette-dark-green-2": "#006000",
    }


def test_given_names_become_identifiers():
    listed = [("Payne's Grèy", "12"), ("Ink", None), ("ink", None), ("Ink 2", None), ("青", "B-7")]
    palette = Palette(tuple(NamedSwatch(1, (0, 0, 0), 0.0, 0, *x) for x in [*listed, ("青", None)]))
    tokens = tokens_in(encode_palette(palette, ".tokens.json"))
    assert list(tokens) == ["paynes-grey", "ink", "ink-3", "ink-2", "b-7", "black"]
    assert tokens["paynes-grey"]["$description"] == "12 Payne's Grèy"
    assert "/* B-7 青 */" in encode_palette(palette, ".tailwind.css").decode()


@given(st.lists(st.tuples(colors, names), max_size=8))
def test_any_name_stays_text_and_no_colour_is_lost(listed):
    palette = Palette(tuple(NamedSwatch(1, rgb, 0.0, 0, name) for rgb, name in listed))
    tokens = tokens_in(encode_palette(palette, ".tokens.json"))
    originals = [x["$extensions"]["segmode"].get("original", {}) for x in tokens.values()]
    kept = [original.get("name", "") for original in originals]
    assert not any(re.search(r"[{}]|\*/", x.get("$description", "")) for x in tokens.values())
    assert kept == json.loads(json.dumps([name for _, name in listed]))
    css = encode_palette(palette, ".tailwind.css")
    assert b"</" not in css
    assert all(re.fullmatch("[a-z0-9]+(-[a-z0-9]+)*", name) for name in tokens)
    assert variables_in(css) == {
        f"--color-palette-{name}": swatch.hex for name, swatch in zip(tokens, palette, strict=True)
    }


@pytest.mark.parametrize("mode", ["segment", "segment_regions", "segment_objects", "strokes"])
def test_every_mode_saves_both(mode, tmp_path):
    image = np.full((60, 60, 3), 255, np.uint8)
    image[20:40, 20:40] = 0, 128, 128
    strokes = np.zeros((60, 60), np.uint8)
    strokes[5, 5:50], strokes[30, 25:35] = 1, 3
    is_plain = mode != "strokes"
    result = getattr(segmode, mode)(image) if is_plain else segmode.segment_strokes(image, strokes)
    files = result.save(tmp_path / "a", "tokens,tailwind")
    assert tokens_in(Path(files["tokens"]).read_bytes())["teal"]["$value"]["hex"] == "#008080"
    assert variables_in(Path(files["tailwind"]).read_bytes())["--color-palette-teal"] == "#008080"
    for path, other in ((files["tokens"], "b.Tokens.json"), (files["tailwind"], "b.tailwind.css")):
        result.palette.save(tmp_path / other)
        assert (tmp_path / other).read_bytes() == Path(path).read_bytes()
        assert [x.rgb for x in Palette.load(path)] == [x.rgb for x in result.palette]


def test_a_theme_is_saved_with_its_roles(coffee, tmp_path):
    theme = segmode.extract_theme(coffee)
    for name in ("a.tokens.json", "a.tailwind.css"):
        theme.save(tmp_path / name)
    tokens = tokens_in((tmp_path / "a.tokens.json").read_bytes())
    variables = variables_in((tmp_path / "a.tailwind.css").read_bytes())
    assert (len(tokens), len(variables)) == (8, 8)
    assert tokens["dark-muted"]["$value"]["hex"] == theme.dark_muted.hex
    assert variables["--color-theme-dark-muted"] == theme.dark_muted.hex
