import inspect
import io
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

import segmode
from segmode import SegmodeError, SegmodeWarning, engine, extract_palette, segment, shared_palette
from segmode._runtime.threads import limit_threads
from segmode.color.spaces import from_lab, to_lab
from segmode.histogram.histogram import count_colors
from segmode.picture.picture import Picture
from segmode.settings import OPTIONS, ObjectSettings, RegionSettings, Settings, options_of

small_images = arrays(
    np.uint8, st.tuples(st.integers(1, 12), st.integers(1, 12), st.sampled_from([1, 3]))
)


@given(small_images, st.sampled_from([1, 2, 6, 255, "auto"]), st.sampled_from(["refined", "paper"]))
def test_palette_and_labels_agree(image, colors, method):
    result = segment(image, colors=colors, method=method)
    palette = result.palette
    assert palette == extract_palette(image, colors=colors, method=method)
    assert (
        [swatch.label for swatch in palette]
        == np.unique(result.labels).tolist()
        == list(range(1, len(palette) + 1))
    )
    assert [swatch.share for swatch in palette] == [
        (result.labels == swatch.label).mean() for swatch in palette
    ]
    assert sorted(palette, key=lambda swatch: -swatch.share) == list(palette)
    assert (
        len({swatch.rgb for swatch in palette})
        == len(palette)
        <= (255 if colors == "auto" else colors)
    )
    assert np.array_equal(
        result.render(), np.array([swatch.rgb for swatch in palette])[result.labels - 1]
    )


@pytest.mark.parametrize("colors", [1, 2, 6, 30, 255])
@pytest.mark.parametrize("options", [{}, {"space": "rgb"}, {"centers": 1}])
def test_a_photograph_gets_the_count(coffee, colors, options):
    assert len(extract_palette(coffee, colors=colors, **options)) == colors


def test_the_paper_method_is_section_6_3(coffee):
    histogram = count_colors(Picture.from_array(coffee))
    groups = engine.quantize(to_lab(histogram.colors), 100, weights=histogram.counts)
    deviation = np.sqrt(np.cov(groups.centers.T, aweights=groups.weights, ddof=0).diagonal().max())
    hierarchy = engine.hmac(
        groups.centers, np.linspace(0.1, 2, 20) * deviation, weights=groups.weights
    )
    expected = next(
        merged for merged in map(engine.merge, hierarchy.levels) if merged.n_clusters <= 6
    )
    palette = extract_palette(coffee, method="paper")
    assert [swatch.pixels for swatch in palette] == expected.sizes.tolist()
    assert np.array([swatch.rgb for swatch in palette]) == pytest.approx(
        from_lab(expected.modes), abs=1
    )


def test_every_kind_of_source_gives_the_same(images, coffee):
    path = images / "coffee.png"
    sources = [
        path,
        str(path),
        path.read_bytes(),
        io.BytesIO(path.read_bytes()),
        Image.open(path),
        np.asfortranarray(coffee),
        coffee[..., ::-1].copy()[..., ::-1],
        coffee.astype(np.uint16) * 257,
        (coffee.astype(np.uint16) * 257).astype(">u2"),
        coffee / 255,
        (coffee / 255).astype(np.float32),
    ]
    expected = segment(coffee)
    for source in sources:
        result = segment(source)
        assert result.palette == expected.palette
        assert np.array_equal(result.labels, expected.labels)


def test_input_is_left_alone(coffee):
    image = coffee.copy()
    segment(image)
    assert image.flags.writeable
    assert np.array_equal(image, coffee)


def test_a_bool_image():
    assert [swatch.hex for swatch in extract_palette(np.eye(3, dtype=bool))] == [
        "#000000",
        "#ffffff",
    ]


@pytest.mark.parametrize("channels", [slice(None), 1])
def test_threads_change_nothing(coffee, channels):
    image = np.tile(coffee, (3, 3, 1))[..., channels]

    def run(threads):
        with limit_threads(threads):
            result = segment(image)
        return result.palette, result.labels.tobytes()

    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(run, [1, 2, 3, 4] * 3))) == 1


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_works_after_a_fork(coffee):
    image = np.tile(coffee, (3, 3, 1))
    expected = extract_palette(image)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(extract_palette, [image]).get(120) == expected


def test_results_pickle_show_themselves_and_keep_settings(coffee):
    result = pickle.loads(pickle.dumps(segment(coffee, colors=np.int64(4), coverage=0.9)))
    assert (result.settings.colors, result.palette.settings.coverage) == (4, 0.9)
    assert all(type(value) is int for value in result.palette[0].rgb)
    assert result.palette[0].hex in result.palette._repr_html_()
    assert np.array_equal(
        Image.open(io.BytesIO(result._repr_png_())).convert("RGB"), result.render()
    )


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        ("absent.png", {}, "absent.png: "),
        (b"plain text", {}, "not an image"),
        (np.ma.masked_equal(np.eye(2), 0), {}, "mask="),
        ([[1, 2]], {}, "a list is not an image"),
        (np.zeros(9, np.uint8), {}, "height x width"),
        (np.zeros((3, 9, 9), np.uint8), {}, "moveaxis"),
        (np.zeros((0, 9, 3), np.uint8), {}, "at least one pixel"),
        (np.zeros((9, 9), np.int64), {}, "astype"),
        (np.full((9, 9), 255.0), {}, r"0\.\.1"),
        *[
            (np.eye(2), {"colors": colors}, "1 to 255")
            for colors in (0, 256, 2.5, "many", True, None)
        ],
        (np.eye(2), {"method": "best"}, "'refined' or 'paper'"),
        (np.eye(2), {"space": "hsv"}, "'lab' or 'rgb'"),
        (np.eye(2), {"coverage": 95}, "0 to 1"),
        (np.eye(2), {"separability": np.nan}, "0 to 1"),
        (np.eye(2), {"centers": 0}, "centers"),
    ],
)
def test_bad_input_gets_one_clear_line(image, options, cause):
    with pytest.raises(SegmodeError, match=cause) as caught:
        segment(image, **options)
    assert "\n" not in str(caught.value)


def test_the_image_path_imports_nothing_optional(images):
    code = "import segmode, sys; segmode.segment(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code, images / "coffee.png"], text=True
    ).split()
    assert not {"numba", "sklearn", "matplotlib", "cv2", "skimage", "distributed"} & set(loaded)


@pytest.mark.parametrize("option", [{"palette": "red, blue"}, {"smooth": True}])
def test_shared_palette_warns_of_the_options_it_ignores(coffee, option):
    with pytest.warns(SegmodeWarning, match=f"ignores {next(iter(option))}") as caught:
        palette = shared_palette([coffee], colors=3, **option)
    assert palette == shared_palette([coffee], colors=3)
    assert [warning.filename for warning in caught] == [__file__]


def test_warnings_point_at_the_callers_line(tmp_path):
    frames = [Image.new("RGB", (8, 8), color) for color in ("red", "blue")]
    frames[0].save(tmp_path / "two.gif", save_all=True, append_images=frames[1:])
    for call, image in ((segment, tmp_path / "two.gif"), (segmode.segment_objects, frames[0])):
        with pytest.warns(SegmodeWarning) as caught:
            _, line = call(image), inspect.currentframe().f_lineno
        assert {(warning.filename, warning.lineno) for warning in caught} == {(__file__, line)}


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("segment", [Settings]),
        ("extract_palette", [Settings]),
        ("shared_palette", [Settings]),
        ("segment_regions", [RegionSettings]),
        ("segment_objects", [ObjectSettings]),
        ("segment_folder", [ObjectSettings, RegionSettings]),
    ],
)
def test_signatures_agree_with_the_declared_options(name, kinds):
    defaults = getattr(segmode, name).__kwdefaults__
    declared = {key: option.default for kind in kinds for key, option in options_of(kind).items()}
    # Signatures write None for these two when they are not given.
    declared |= dict.fromkeys(declared.keys() & {"ignore", "regions"})
    if name == "shared_palette":  # Classes leave no palette to find.
        del declared["classes"]
    assert {key: defaults[key] for key in defaults.keys() & OPTIONS.keys()} == declared
