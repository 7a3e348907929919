"""The results of all three modes share one interface."""

import json

import numpy as np
import pytest
from runs import rows_of

import segmode


@pytest.fixture(scope="module")
def results(coffee):
    image = coffee[::4, ::4]
    labels = np.zeros(image.shape[:2], np.uint8)
    labels[10:30, 10:40], labels[50:80, 60:90] = 1, 2
    return {
        "colors": segmode.segment(image, colors=3),
        "regions": segmode.segment_regions(image, regions=5),
        "objects": segmode.segment_objects(image, labels=labels),
    }


@pytest.mark.parametrize("mode", ["colors", "regions", "objects"])
def test_labels_palette_render_save_and_rows(results, mode, tmp_path):
    result = results[mode]
    rows = json.loads(json.dumps(result.rows()))
    assert [row["label"] for row in rows] == list(range(1, result.labels.max() + 1))
    areas = np.bincount(result.labels.ravel())[1:].tolist()
    assert [row.get("pixels", row.get("area")) for row in rows] == areas
    painted = {tuple(rgb) for rgb in result.render()[result.labels > 0, :3].tolist()}
    assert painted == {swatch.rgb for swatch in result.palette}
    saved = result.save(tmp_path / "a")
    assert segmode.Palette.load(saved["palette"]).rows() == result.palette.rows()


@pytest.mark.parametrize("mode", ["regions", "objects"])
def test_rows_have_the_columns_of_the_saved_table(results, mode, tmp_path):
    table = rows_of(results[mode].save(tmp_path / "a", "table")["table"])
    assert [list(row) for row in table] == [list(row) for row in results[mode].rows()]
