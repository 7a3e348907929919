"""The public calls for segmenting by example."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from segmode.color.notation import RGB
from segmode.errors import InputError
from segmode.io.read.images import ImageSource, read_picture
from segmode.io.read.strokes import read_strokes
from segmode.options import (
    ColorList,
    PaletteSource,
    document_options,
    given_options,
    with_files_read,
)
from segmode.picture.picture import Picture
from segmode.results.classes import Classes
from segmode.results.strokes import Segments, segments_of
from segmode.settings import MAX_PIXELS, Rectangle, StrokeSettings
from segmode.supervised.learning import learn
from segmode.supervised.strokes import Strokes


@document_options
def segment_strokes(
    image: ImageSource,
    strokes: ImageSource,
    *,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
) -> Segments:
    """Spread a few strokes into full segments. Every painted pixel keeps its label.

    The cost is about that of `segment_regions`. While a result is kept, further calls on the same
    pixels reuse its analysis.

    Parameters
    ----------
    image : path, bytes, binary file, PIL image or array
        As for `segment`.
    strokes : integer array, path, bytes, binary file or PIL image
        They have the image's size. In a label map, 0 is unmarked and any other number is a
        segment. In a transparent layer or a painted copy of the image, each colour is a segment,
        numbered in the order of the rainbow from red, with greys last.
    mask : path, bytes, binary file, PIL image or array, optional
        An image of the same size. Only pixels where it is neither zero nor transparent count.
    {options}

    Returns
    -------
    Segments
        Its `labels` keep the numbers of the strokes.

    References
    ----------
    .. [1] Y.-C. Chen, C. R. Genovese and L. Wasserman, "A Comprehensive Approach to Mode
           Clustering", Electronic Journal of Statistics, 2016, section 3.1.
    .. [2] L. Grady, "Random Walks for Image Segmentation", IEEE TPAMI, 2006.

    Examples
    --------
    >>> import numpy as np
    >>> from skimage.data import coffee
    >>> strokes = np.zeros((400, 600), np.uint8)
    >>> strokes[20:23, 20:100], strokes[140:143, 240:340] = 1, 2
    >>> np.unique(segment_strokes(coffee(), strokes).labels).tolist()
    [1, 2]
    """
    settings = StrokeSettings(**with_files_read(given_options(segment_strokes, locals())))
    picture = read_picture(image, mask, settings)
    return segments_of(picture, settings, read_strokes(strokes, picture, settings))


@document_options
def learn_classes(
    examples: Iterable[tuple[ImageSource, ImageSource]],
    *,
    names: Sequence[str] | Mapping[str | RGB, str] | None = None,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
) -> Classes:
    """Learn named classes of pixels from strokes on a few images.

    Each class is a kernel density estimate of the colours under its strokes. The images are read
    one at a time, and a class need not appear in all of them.

    Parameters
    ----------
    examples : iterable of (image, strokes)
        Each pair is as for `segment_strokes`. A number or a paint means the same class in all.
    names : sequence of str, or dict, optional
        A name for each stroke number from 1 or, for strokes in colour, a dict from each paint's
        colour to its name. The default is "class 1", "class 2" and so on.
    {options}

    Returns
    -------
    Classes
        Save them, or pass them as `classes` to `segment`, `segment_objects` or `segment_folder`.

    Warns
    -----
    SegmodeWarning
        If the colours of two classes overlap much, or if paints were named by their order.

    Examples
    --------
    >>> import numpy as np
    >>> from segmode import segment
    >>> image = np.zeros((20, 40, 3), np.uint8)
    >>> image[:, 30:] = 255, 0, 0
    >>> strokes = np.zeros((20, 40), np.uint8)
    >>> strokes[10, 5], strokes[10, 35] = 1, 2
    >>> classes = learn_classes([(image, strokes)], names=["night", "fire"])
    >>> [(x.name, x.share) for x in segment(image, classes=classes).palette]
    [('night', 0.75), ('fire', 0.25)]
    """
    settings = StrokeSettings(**with_files_read(given_options(learn_classes, locals())))
    return Classes(learn(_read_examples(examples, settings), names))


def _read_examples(
    examples: Iterable[tuple[ImageSource, ImageSource]], settings: StrokeSettings
) -> Iterator[tuple[Picture, Strokes]]:
    for example in examples if isinstance(examples, Iterable) else [None]:
        if not (isinstance(example, tuple | list) and len(example) == 2):
            raise InputError("examples must be a list of pairs, as in [(image, strokes)]")
        picture = read_picture(example[0], None, settings)
        yield picture, read_strokes(example[1], picture, settings)
