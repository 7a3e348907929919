import csv
import json

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import uniform_filter

import segmode
from segmode import SegmodeError, SegmodeWarning
from segmode.cli.command import run_command
from segmode.supervised.classifying import _resolve_uncertain

NAMES = ["background", "leaf", "lesion"]
COLORS = np.array([[0, 0, 0], [225, 225, 220], [60, 120, 40], [140, 90, 30]])


def scene(seed):
    """Two leaves, of which the first has a lesion; and their true classes."""
    y, x = np.indices((100, 200))
    truth = 1 + (np.hypot(y - 50, x % 100 - 50) < 35) + (np.hypot(y - 50, x - 50) < 10 + 3 * seed)
    noise = np.random.default_rng(seed).normal(0, 4, (100, 200, 3))
    return (COLORS[truth] + noise).astype(np.uint8), truth


IMAGE, TRUTH = scene(0)
STROKES = (TRUTH * (np.abs(np.arange(100) - 50) < 2)[:, None]).astype(np.uint8)
CLASSES = segmode.learn_classes([(IMAGE, STROKES)], names=NAMES)


def painted(paints):
    return np.where(STROKES[..., None] > 0, np.array([[0] * 3, *paints])[STROKES], IMAGE).astype(
        np.uint8
    )


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_saved_classes_label_another_image_as_the_strokes_do(tmp_path):
    CLASSES.save(tmp_path / "a.json")
    assert segmode.Classes.load(tmp_path / "a.json") == CLASSES
    image, truth = scene(2)
    result = segmode.segment(image, classes=tmp_path / "a.json")
    assert (result.labels == truth).all()
    assert [(x.name, x.pixels) for x in result.palette] == list(
        zip(NAMES, np.bincount(truth.ravel())[1:], strict=True)
    )
    assert result.confidence().min() > 0.9
    assert segmode.extract_palette(image, classes=CLASSES) == result.palette
    assert segmode.Palette.load(result.save(tmp_path / "b", "all")["palette"]) == result.palette


@pytest.mark.parametrize("options", [{}, {"ignore": "background"}])
def test_each_object_has_its_share_of_each_class(options):
    rows = segmode.segment_objects(IMAGE, classes=CLASSES, **options).rows()
    expected = (TRUTH == 3).sum() / (TRUTH[:, :100] > 1).sum()
    assert [row["share_lesion"] for row in rows] == pytest.approx([expected, 0], abs=0.003)


def test_the_class_named_background_is_the_one_to_ignore():
    classes = segmode.learn_classes([(IMAGE, STROKES)], names=["table", "Background", "spot"])
    assert (
        (segmode.segment(IMAGE, classes=classes, ignore="background").labels == 0) == (TRUTH == 2)
    ).all()


def test_a_rare_class_is_told_from_a_similar_flat_colour():
    image = np.full((100, 100, 3), 200, np.uint8)
    image[:3, :3] = 200, 190, 180
    strokes = np.zeros((100, 100), int)
    strokes[1, 1], strokes[50, 50] = 2, 1
    classes = segmode.learn_classes([(image, strokes)])
    assert [x.pixels for x in segmode.segment(image, classes=classes).palette] == [9991, 9]


def test_leaves_are_measured_as_their_masks_say(data):
    from benchmarks.strokes import lesion_scores, load_leaves

    leaves = [(x[::2, ::2], y[::2, ::2]) for x, y in load_leaves()]
    _, pooled_iou, share_error = lesion_scores(leaves, 0)
    assert pooled_iou > 0.45 and share_error < 2


def test_many_unknown_pixels_raise_a_notice():
    image = IMAGE.copy()
    image[:30] = 30, 40, 220
    with pytest.warns(SegmodeWarning, match="30% of the pixels resemble no class"):
        segmode.segment(image, classes=CLASSES)


def test_classes_of_one_colour_raise_a_notice():
    strokes = np.zeros_like(STROKES)
    strokes[:5], strokes[-5:] = 1, 2
    with pytest.warns(SegmodeWarning, match="look like"):
        segmode.learn_classes([(IMAGE, strokes)])


def test_paints_are_named_by_colour_or_in_the_order_of_the_rainbow():
    copy = painted([(0, 0, 255), (255, 0, 255), (250, 10, 10)])
    names = dict(zip(["blue", "magenta", "red"], NAMES, strict=True))
    assert segmode.learn_classes([(IMAGE, copy)], names=names) == CLASSES
    with pytest.warns(SegmodeWarning, match="red is 'a', blue is 'b'"):
        classes = segmode.learn_classes([(IMAGE, copy)] * 2, names=["a", "b", "c"])
    assert (segmode.segment(IMAGE, classes=classes).labels == np.array([0, 2, 3, 1])[TRUTH]).all()


def test_the_majority_filter_agrees_with_a_naive_one():
    random = np.random.default_rng(0)
    labels = random.integers(0, 4, (23, 70), np.uint8)
    is_uncertain = (random.random(labels.shape) < 0.5) & (labels > 0)
    votes = [
        np.rint(50 * uniform_filter(1.0 * (labels == x), 5, mode="nearest")) + (labels == x)
        for x in (1, 2, 3)
    ]
    marked = labels + np.uint8(128) * is_uncertain
    _resolve_uncertain(marked, 3, 4)
    assert (marked == np.where(is_uncertain, np.argmax(votes, axis=0) + 1, labels)).all()


@pytest.mark.parametrize(
    ("examples", "names", "message"),
    [
        ([], None, "no examples"),
        ((IMAGE, STROKES), None, "list of pairs"),
        ([(IMAGE, STROKES)], NAMES[:2], "3 labels but there are 2 names"),
        ([(IMAGE, STROKES)], [*NAMES, "rust"], "no image has a stroke for 'rust'"),
        ([(IMAGE, STROKES)], ["a", "a", "b"], "two classes are named"),
        ([(IMAGE, STROKES)], ["a", "1", "b"], "cannot name a class"),
        ([(IMAGE, STROKES > 0)], None, "2 to 100 classes"),
        ([(IMAGE, STROKES[1:])], None, "at its own size"),
    ],
    ids=range(8),
)
def test_unusable_examples_get_a_clear_error(examples, names, message):
    with pytest.raises(SegmodeError, match=message):
        segmode.learn_classes(examples, names=names)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: text.replace("[[", "[[NaN, 0, 0, 1], ["), "damaged"),
        (lambda text: text.replace("[[", "[[1, 2], ["), "damaged"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade"),
        (lambda text: text.replace('"label": 1', '"label": 5'), "not numbered"),
    ],
)
def test_a_damaged_file_gets_a_clear_error(tmp_path, change, message):
    path = tmp_path / "a.json"
    CLASSES.save(path)
    path.write_text(change(path.read_text()))
    with pytest.raises(SegmodeError, match=message):
        segmode.segment(IMAGE, classes=path)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("in", "strokes"):
        (tmp_path / name).mkdir()
    for seed in range(3):
        Image.fromarray(scene(seed)[0]).save(f"in/{seed}.png")
    Image.fromarray(STROKES).save("strokes/0.png")
    return tmp_path


def test_one_command_learns_and_measures_a_folder_and_names_stay_text(folder, capsys):
    words = ["in", "--strokes", "strokes", "--learn", "a.json", "--objects", "-o", "out", "-j", "1"]
    assert run_command([*words, "--names", 'paper,=leaf,<b>"rot"']) == 0
    shares = [float(x['share_<b>"rot"']) for x in table(folder / "out/objects.csv")]
    assert shares == pytest.approx([0.08, 0, 0.135, 0, 0.207, 0], abs=0.01)
    assert [x["name"] for x in table(folder / "out/summary.csv")[:3]] == [
        "paper",
        "'=leaf",
        '<b>"rot"',
    ]
    assert "&lt;b&gt;" in (folder / "out/contact-sheet.html").read_text()
    assert json.loads((folder / "a.json").read_text())["format"] == 1


def test_changed_classes_make_a_folder_run_again(folder):
    def run():
        return segmode.segment_folder("in", "out", classes="a.json", jobs=2)

    CLASSES.save("a.json")
    first, second = run(), run()
    assert [x.palette for x in first] == [x.palette for x in second]
    assert all(x.skipped for x in second)
    segmode.learn_classes([(scene(1)[0], STROKES)], names=NAMES).save("a.json")
    assert not any(x.skipped for x in run())


def test_changed_strokes_make_a_folder_run_again(folder):
    def run():
        report = segmode.segment_folder(
            "in", "out", strokes="strokes", save="default,masks,coco", jobs=2
        )
        return ["no stroke file" in x.error if x.error else x.skipped for x in report]

    Image.fromarray(STROKES * 2).save("strokes/1.png")
    assert run() == [False, False, True]
    Image.fromarray(STROKES % 3).save("strokes/0.png")
    assert run() == [False, True, True]
    assert (
        np.array(Image.open("out/1.png.labels.png"))[STROKES > 0] == 2 * STROKES[STROKES > 0]
    ).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--names", "a,b"], "add --learn"),
        (["--learn", "a.json"], "give --strokes"),
        (["--learn", "in/0.png", "--strokes", "strokes"], "end its name in .json"),
        (["--strokes", "strokes", "-k", "3"], "no meaning with strokes"),
        (["--strokes", "nowhere"], "no such file"),
        (["--classes", "nowhere.json"], "no such file"),
        (["--classes", "a.json", "--shared-palette"], "classes gives them"),
    ],
)
def test_wrong_usage_is_explained(folder, capsys, words, message):
    assert run_command(["in", *words]) == 2
    assert message in capsys.readouterr().err
