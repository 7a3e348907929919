import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from drawn import SVG, needs_librsvg, pixels_of
from scipy import ndimage

import segmode

ZOOM = 6  # pixels in a millimetre


def page_of(result, folder):
    return Path(result.save(folder / "a", "paint-by-numbers")["paint-by-numbers"]).read_text(
        "utf-8"
    )


def group_of(page, name):
    return ElementTree.fromstring(page).find(f".//{SVG}g[@id='{name}']")


@needs_librsvg
def test_every_printed_area_is_paintable_and_holds_one_number(coffee, tmp_path):
    result = segmode.segment(coffee, colors=12)
    page = page_of(result, tmp_path)
    assert 'width="297mm" height="210mm"' in page
    outlines = pixels_of(re.sub("<text.*</text>|<g transform.*", "", page), 297 * ZOOM)[..., 0]
    areas, count = ndimage.label(outlines > 200)
    depths = ndimage.distance_transform_edt(areas > 0) / ZOOM
    left, top, scale = map(float, re.findall(r"[\d.]+", group_of(page, "picture").get("transform")))
    # Area 1 is the margin. A stray pixel may lie between the lines at a junction.
    paintable = [x for x in range(2, count + 1) if np.count_nonzero(areas == x) > 2]

    numbered = []
    labels = np.zeros(count + 1, int)
    for text in group_of(page, "numbers"):
        x, y, size = (float(text.get(key)) * scale for key in ("x", "y", "font-size"))
        place = round((top + y - 0.37 * size) * ZOOM), round((left + x) * ZOOM)
        assert size >= 2.5 and depths[place] > max(
            1.7, np.hypot(0.64 * len(text.text), 0.74) * size / 2
        )
        numbered.append(areas[place])
        labels[areas[place]] = int(text.text)
    assert sorted(numbered) == paintable and len(paintable) > 30

    inside = areas > 1
    # A brush 1.5 mm wide reaches all but the corners.
    assert np.mean(ndimage.distance_transform_edt(depths < 0.75)[inside] <= 0.75 * ZOOM + 1) > 0.995
    (rows, columns), (height, width) = inside.nonzero(), result.labels.shape
    originals = result.labels[
        (rows - rows.min()) * height // (np.ptp(rows) + 1),
        (columns - columns.min()) * width // (np.ptp(columns) + 1),
    ]
    assert np.mean(labels[areas[inside]] == originals) > 0.65

    legend = [[x.text for x in entry.iter(f"{SVG}text")] for entry in group_of(page, "legend")]
    assert legend == [[str(x.label), x.name, x.hex] for x in result.palette if x.label in labels]


def test_the_legend_has_a_catalogues_codes_and_names_as_text(tmp_path):
    (tmp_path / "paints.csv").write_text(
        "code,name,hex\nA1,<i>Rose</i> & co,#ff0000\nB2,Ink,#000000\n"
    )
    image = np.zeros((30, 40, 3), np.uint8)
    image[:, 30:, 0] = 255
    page = page_of(segmode.segment(image, colors=2, choose_from=tmp_path / "paints.csv"), tmp_path)
    assert [entry[2].text for entry in group_of(page, "legend")] == [
        "B2 Ink",
        "A1 <i>Rose</i> & co",
    ]


def test_ignored_areas_have_no_number_and_stroke_numbers_are_kept(tmp_path):
    image = np.zeros((60, 90, 4), np.uint8)
    image[:, :30], image[:, 30:60] = (255, 0, 0, 255), (0, 0, 255, 255)
    strokes = np.zeros((60, 90), int)
    strokes[30, 10], strokes[30, 40] = 4, 300
    page = page_of(segmode.segment_strokes(image, strokes), tmp_path)
    assert [x.text for x in group_of(page, "numbers")] == ["4", "300"]


def test_a_picture_too_thin_to_paint_gets_a_notice(tmp_path):
    with pytest.warns(segmode.SegmodeWarning, match="no area is large enough"):
        page = page_of(segmode.segment(np.zeros((1, 3000, 3), np.uint8), colors=1), tmp_path)
    assert len(group_of(page, "numbers")) == 0
