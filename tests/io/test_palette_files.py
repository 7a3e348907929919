import json
import struct

import pytest

from segmode import Palette, SegmodeError, SegmodeWarning, extract_palette

CODES = ["#12436d", "#28a197", "#f46a25"]
NAMES = ["Navy", "Sea Green", "Facade"]
TRIPLES = [(18, 67, 109), (40, 161, 151), (244, 106, 37)]


def each(form, head="", tail=""):
    rows = zip(CODES, NAMES, TRIPLES, strict=True)
    return (
        head
        + "".join(
            form.format(*rgb, code=code, bare=code[1:], name=name, key=name[0])
            for code, name, rgb in rows
        )
        + tail
    )


@pytest.fixture
def load(tmp_path):
    def codes_in(content):
        (tmp_path / "p").write_bytes(content if isinstance(content, bytes) else content.encode())
        return [swatch.hex for swatch in Palette.load(tmp_path / "p")]

    return codes_in


@pytest.mark.parametrize(
    "text",
    [
        each("{code} {name}\n"),
        each("{name}: {code}\r\n", "My brand\r\n"),
        each("{bare}\t{name}\n"),
        each("{code} ; was #000000\n"),
        each("{code} // red\n"),
        each("{code} {name}, "),
        each("{name},{code}\n"),
        each("{name};{bare}\n", "Name;Hex code\n"),
        each('"{name}",{0},{1},{2}\n', "color,R,G,B\n"),
        each("{code},#ffffff\n", "hex,text\n"),
        each("{0} {1} {2} {name}\n"),
        each("{0} {1} {2}\r\n", "JASC-PAL\r\n0100\r\n3\r\n"),
        each("FF{bare}\n", ";paint.net Palette File\n;Colors: 3\n"),
        each("0xFF{bare}\n"),
        each("{bare}ff\n"),
        each("rgb({0} {1} {2} / 100%)\n"),
        each("rgba({0}.2, {1}, {2}, 1)\n"),
        each("$brand-{key}: {code} !default; // {name}\n", "$gap: 4px;\n/* $old: #000; */\n"),
        each("@{key}: rgb({0}, {1}, {2});\n"),
        each("--{key}:{code};", ":root{", "--size:1em;--link:var(--N)}"),
        each('"{code}",', "[", "]"),
        each("({0}, {1}, {2}), ", "[", "]"),
        each("{0:e} {1:e} {2:e}\n"),
        each("{0},{1},{2},255\n"),
        each("9{0},{name},{0},{1},{2}\n"),
        each("7 {0} {1} {2} {name}\n", "Index Red Green Blue Name\n"),
        each(
            "7;{name};{0},0;{1},0;{2},0\r\n",
            "sep=;\r\nPaints;;;;\r\n;;;;\r\nNo;Name;R;G;B\r\n",
            ";;;;\r\n",
        ),
        each("50,20,30,{0},{1},{2}\n", "L,a,b,R,G,B\n"),
        each("| {name} | {code} |\n", "| Name | Hex |\n|---|---|\n"),
        each('"two\nlines",{code}\n', "note,colour\n"),
        each("{code}," + "x" * 200_000 + "\n", "hex,preview\n"),
        each('"{name}": {code}, ', "$map: (", ");"),
        each('  "{name}": {code},\n', "$gap: 4px;\n$map: (\n", ");"),
        "0.071 0.263 0.427\n0.157 0.631 0.592\n0.957 0.416 0.145\n",
        json.dumps({"blue": {"900": CODES[0]}, "sea": CODES[1], "rust": {"hex": CODES[2]}}),
        json.dumps({"colors": [{"name": "x", "r": r, "g": g, "b": b} for r, g, b in TRIPLES]}),
        json.dumps(
            {
                "$type": "color",
                "a": {"$value": CODES[0]},
                "alias": {"$value": "{a}"},
                "gap": {"$type": "number", "$value": 4},
                "b": {"c": {"$value": {"colorSpace": "srgb", "components": [0.157, 0.631, 0.592]}}},
                "d": {"$value": {"colorSpace": "lab", "components": [1, 2, 3], "hex": CODES[2]}},
            }
        ),
    ],
    ids=lambda text: text[:20],
)
def test_what_other_programs_write(load, text):
    assert load(text) == load(text.encode("utf-16")) == CODES


def test_names_alone_and_mixed_on_a_line_are_colours(load):
    assert load("red\nteal\n") == load("#f00, teal") == ["#ff0000", "#008080"]
    assert load("hsl(120deg 100% 25%) rgb(100% 0% 0%)") == ["#008000", "#ff0000"]
    assert load("--a: oklch(62.8% 0.2577 29.23);\n--b: oklab(1 0 0);") == ["#ff0000", "#ffffff"]
    with pytest.warns(SegmodeWarning, match="every other line"):
        load("Navy\n#12436d\nTeal\n#28a197\n")


@pytest.mark.parametrize("suffix", ["css", "ase", "gpl", "json"])
def test_our_own_files_load_again(tmp_path, coffee, suffix):
    palette = extract_palette(coffee, colors=12)
    palette.save(tmp_path / f"p.{suffix}")
    assert [x.rgb for x in Palette.load(tmp_path / f"p.{suffix}")] == [x.rgb for x in palette]


def test_ase_groups_and_other_models(load):
    def block(kind, body):
        return struct.pack(">HIH", kind, len(body) + 4, 1) + b"\0\0" + body

    blocks = [
        block(0xC001, b""),
        block(1, struct.pack(">4sfH", b"Gray", 0.2, 0)),
        block(1, struct.pack(">4s3fH", b"LAB ", 0.5429, 80.81, 69.89, 0)),
    ]
    content = struct.pack(">4sHHI", b"ASEF", 1, 0, 3) + b"".join(blocks)
    assert load(content) == ["#333333", "#ff0000"]
    with pytest.raises(SegmodeError, match="truncated"):
        load(content[:-9])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("#fff\n" * 900_000, "limit of 4 MB"),
        ("JASC-PAL\n0100\n3\n1 2 3\n", "third line"),
        ("#123456\n#12345680\n", "line 2: .*opaque"),
        ("\n--a: lab(50 20 30);", "line 2: .*colour space"),
        ("1 38 70 83\n2 42 157 143\n", "line 1: it has 4 numbers"),
        (",0,1,2\n1,38,70,83\n", "line 2: it has 4 numbers"),
        ("INTERPOLATION:EXACT\n1,38,70,83,255,Class\n", "line 2: it has 5 numbers"),
        ("0 38 70 255\n1 42 157 255\n", "4 numbers"),
        ("name,L*,a*,b*\nx,50,20,30\n", "line 1: .*CIELAB"),
        ("Hue Saturation Value\n197 37 24\n", "HSL or HSV"),
        ("C;M;Y;K\n54;16;0;67\n", "CMYK"),
        ("Y,Cb,Cr\n54,16,67\n", "line 1: these columns are not known"),
        ("name,red,green,blue\nCharcoal,,70,83\nTeal,42,157,143\n", "line 2: '' is not a number"),
        ("name,r,g,b\nGrey,50,1,2,3\n", "line 2: .*more cells"),
        ("r,g,b,a\n1,2,3,128\n", "line 2: .*opacity"),
        ("name,hex\nx,12436D\ny,111\n", "line 3: .*spreadsheet"),
        ("name,hex\nx,1.23E+47\n", "line 2: .*spreadsheet"),
        ('{"a": {"$type": "color", "$value": {"colorSpace": "lab"}}}', "add its hex"),
        ("[" * 100_000, "nested too deeply"),
        ("#123456\nsky\n#654321\n", "line 2"),
    ],
    ids=range(20),
)
def test_invalid_palette_files_are_refused(load, content, cause):
    with pytest.raises(SegmodeError, match=cause):
        load(content)
