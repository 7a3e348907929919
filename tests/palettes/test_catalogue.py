import json
from itertools import combinations

import numpy as np
import pytest
import tinycss2
from hypothesis import given
from hypothesis import strategies as st

import segmode
from segmode import Palette, SegmodeError, SegmodeWarning
from segmode.palettes.catalogue import best_subset

HOSTILE = '=Rosé */ }</style><b a="1">&'
THREADS = {
    "B52": (250, 250, 245),
    "310": (5, 5, 5),
    "666": (200, 30, 20),
    "E1": (190, 110, 60),
    "7": (0, 0, 255),
}


@pytest.fixture
def threads(tmp_path):
    name = HOSTILE.replace('"', '""')
    rows = (f'{code};"{name} {code}";{r};{g};{b}\r\n' for code, (r, g, b) in THREADS.items())
    (tmp_path / "threads.csv").write_text(
        "Floss#;Description;Red;Green;Blue\r\n" + "".join(rows), "cp1252"
    )
    return tmp_path / "threads.csv"


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_no_swap_improves_the_choice_and_it_is_near_the_best(seed, count):
    random = np.random.default_rng(seed)
    points, candidates = random.normal(0, 25, (40, 3)), random.normal(0, 25, (9, 3))
    weights = random.dirichlet(np.ones(40))
    distances = np.linalg.norm(candidates[:, None] - points, axis=2)
    costs = {
        x: (distances + distances**2 / 40)[list(x)].min(axis=0) @ weights
        for x in combinations(range(9), count)
    }
    chosen = tuple(sorted(best_subset(points, weights, candidates, count)))
    assert len(chosen) == count
    assert costs[chosen] <= 1.001 * min(
        cost for x, cost in costs.items() if len({*x} - {*chosen}) <= 1
    )
    assert costs[chosen] <= 1.15 * min(costs.values())


def test_names_and_codes_reach_every_output_as_text(coffee, threads, tmp_path):
    result = segmode.segment(coffee[::4, ::4], colors=3, choose_from=threads)
    assert [(x.rgb, x.name) for x in result.palette] == [
        (THREADS[x.code], f"{HOSTILE} {x.code}") for x in result.palette
    ]
    assert [x.pixels for x in result.palette] == np.bincount(result.labels.ravel())[1:].tolist()
    assert [row["code"] for row in result.rows()] == [x.code for x in result.palette]
    files = result.save(tmp_path / "a", "all")
    assert Palette.load(files["palette"]) == result.palette
    assert [(x.code, x.given_name) for x in Palette.load(files["tokens"])] == [
        (x.code, x.name) for x in result.palette
    ]
    for kind in ("gpl", "ase"):
        assert [x.given_name for x in Palette.load(files[kind])] == [
            x.caption for x in result.palette
        ]
    for kind in ("css", "tailwind", "tokens"):
        assert [x.rgb for x in Palette.load(files[kind])] == [x.rgb for x in result.palette]
        assert result.palette[0].code in (tmp_path / files[kind]).read_text("utf-8")
    css = (tmp_path / files["css"]).read_text("utf-8")
    assert len(tinycss2.parse_stylesheet(css, skip_whitespace=True)) == 1 and "</" not in css
    assert "<b " not in result.palette._repr_html_()
    again = segmode.extract_palette(coffee, palette=files["palette"])
    assert [x.caption for x in again] == [x.caption for x in result.palette]


def test_a_graphic_gets_its_nearest_colours_and_none_for_its_edges(images):
    own = [x.rgb for x in segmode.extract_palette(images / "peaks.png", colors="auto")]
    blends = [tuple((np.add(a, b) // 2).tolist()) for a, b in combinations(own, 2)]
    for colors in ("auto", 9):
        chosen = segmode.extract_palette(
            images / "peaks.png", colors=colors, choose_from=blends + own
        )
        assert [x.rgb for x in chosen] == own


def test_asking_for_too_many_gets_a_notice(coffee):
    with pytest.warns(SegmodeWarning, match="only 2 colours"):
        palette = segmode.extract_palette(
            coffee, colors=3, choose_from={"ink": "black", "paper": "#fff"}
        )
    assert {x.name for x in palette} == {"ink", "paper"}
    with pytest.raises(SegmodeError, match="both set the colours"):
        segmode.extract_palette(coffee, palette="red", choose_from="red, blue")


def test_a_folder_shares_one_choice_and_notices_a_changed_catalogue(folder, threads):
    def run():
        return segmode.segment_folder(
            folder, "out", colors=2, choose_from=threads, shared_palette=True, jobs=1
        )

    first, second = run(), run()
    assert all(x.skipped for x in second)
    assert {tuple(x.code for x in y.palette) for y in (*first, *second)} == {
        tuple(x.code for x in first.palette)
    }
    assert (
        json.loads((folder.parent / "out/shared-palette.json").read_text())["palette"][0]["code"]
        in THREADS
    )
    threads.write_bytes(threads.read_bytes().replace(b"Ros", b"Ras"))
    assert not any(x.skipped for x in run())
