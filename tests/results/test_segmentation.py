import numpy as np
import pytest
from graphics import lab
from PIL import Image
from scipy.spatial.distance import cdist
from skimage.segmentation import find_boundaries

from segmode import Palette, SegmodeError, segment


@pytest.mark.parametrize("hiding", ["none", "alpha", "mask"])
def test_saved_files_hold_the_results(coffee, tmp_path, hiding):
    image, alpha = coffee[::4, ::4], np.arange(150, dtype=np.uint8) * np.ones((100, 1), np.uint8)
    result = segment(
        np.dstack([image, alpha]) if hiding == "alpha" else image,
        mask=alpha if hiding == "mask" else None,
    )
    files = result.save(tmp_path / "a{0}", "all")
    assert np.array_equal(Image.open(files["labels"]), result.labels)
    assert np.array_equal(
        Image.open(files["segmented"]).convert("RGB" if hiding == "none" else "RGBA"),
        result.render(),
    )
    assert np.array_equal(Image.open(files["boundaries"]), result.boundaries())
    assert np.asarray(Image.open(files["confidence"])) == pytest.approx(
        255 * result.confidence(), abs=1e-3
    )
    assert Palette.load(files["palette"]) == result.palette
    masks, cutouts = (
        np.array([Image.open(path) for path in files[kind]]) for kind in ("masks", "cutouts")
    )
    assert np.array_equal(np.tensordot(range(1, 7), masks // 255, 1), result.labels)
    assert np.array_equal(cutouts.sum(axis=0)[..., :3], image * (result.labels > 0)[..., None])
    assert np.array_equal(cutouts[..., 3] > 0, masks > 0)


def test_fewer_segments_leave_no_old_masks(coffee, tmp_path):
    for colors in (5, 2):
        segment(coffee, colors=colors).save(tmp_path / "a", ["masks"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.mask-1.png", "a.mask-2.png"]


def test_boundaries_lie_where_segments_meet(coffee):
    result = segment(coffee)
    drawn, meeting = (
        (result.boundaries("lime") != coffee).any(axis=2),
        find_boundaries(result.labels),
    )
    assert not drawn[~meeting].any()
    assert drawn.sum() >= meeting.sum() / 3


@pytest.mark.parametrize("options", [{"colors": 2}, {"palette": "#555, lime, #aaa"}])
def test_confidence_is_the_posterior(options):
    ramp = np.arange(60, 200, dtype=np.uint8)[None].repeat(20, axis=0)
    result = segment(ramp, **options)
    points, labels = lab(np.dstack([ramp] * 3))[0], result.labels[0]
    kernels = np.exp(-cdist(points, points, "sqeuclidean") / (2 * 4**2))
    expected = (kernels * (labels[:, None] == labels)).sum(axis=1) / kernels.sum(axis=1)
    assert result.confidence()[0] == pytest.approx(expected, abs=0.005)
    assert expected.min() < 0.55


def test_bad_requests_are_named(coffee, tmp_path):
    result = segment(coffee)
    with pytest.raises(SegmodeError, match="0 to 6"):
        result.mask(7)
    with pytest.raises(SegmodeError, match="choose from segmented"):
        result.save(tmp_path / "a", "svg")
    (tmp_path / "a.labels.png").mkdir()
    with pytest.raises(SegmodeError, match="cannot write"):
        result.save(tmp_path / "a", "labels")
    assert [path.name for path in tmp_path.iterdir()] == ["a.labels.png"]
