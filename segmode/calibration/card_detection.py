"""Finding the grid of a 24-patch colour card, with OpenCV's detector."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from segmode._arrays import Bytes, Floats
from segmode.calibration.views import View, view_of, window_around
from segmode.errors import InputError
from segmode.picture.picture import Window


@dataclass(frozen=True)
class _Tuning:
    """These were chosen on drawn cards of 8 to 100 pixels from one patch to the next."""

    view_pixels: int = 750_000  # The detector's own thresholds suit images of this size.
    # pixels between patches in a view; below this the detector may misplace the grid
    reliable_pitch: float = 32.0
    # The sides of the windows in which a small card is sought, as shares of the image's mean side.
    window_shares: tuple[float, ...] = (0.4, 0.16, 0.07)
    windows_per_size: int = 2
    patch_tolerance: int = 14  # levels of sRGB by which a patch may differ from its middle


_TUNING = _Tuning()

# Card coordinates have one unit from each patch to the next, and (0, 0) at the first patch's corner.
COLUMNS, ROWS = 6, 4
CENTERS = np.indices((ROWS, COLUMNS), np.float64)[::-1].reshape(2, -1).T + 0.5
CELL = 40  # pixels for one unit in a rectified card


def find_grids(rgb: Bytes) -> Iterator[Floats]:
    """Yield homographies from card coordinates to pixels, for whatever may be a card."""
    if int(cv2.__version__.partition(".")[0]) < 5 or not hasattr(cv2, "mcc"):
        raise InputError(
            f"finding a colour card needs OpenCV 5, and {cv2.__version__} is installed; "
            "run: pip install --upgrade opencv-python-headless"
        )
    if min(rgb.shape[:2]) < 6 * ROWS:
        return
    for view in _views(rgb):
        if (centers := _detect(view)) is None:
            continue
        pitch = float(np.linalg.norm(centers[COLUMNS:] - centers[:-COLUMNS], axis=1).mean())
        if pitch / view.step.mean() < _TUNING.reliable_pitch:
            closer = _detect(_view(rgb, window_around(centers.mean(axis=0), 7 * pitch)))
            centers = centers if closer is None else closer
        if (grid := cv2.findHomography(CENTERS, centers)[0]) is not None:
            yield _centered_on_patches(rgb, np.asarray(grid, np.float64))


def to_pixels(grid: Floats, points: Floats) -> Floats:
    """The image positions of n x 2 points in card coordinates."""
    return np.asarray(cv2.perspectiveTransform(np.asarray(points, np.float64)[None], grid)[0])


def rectified(rgb: Bytes, grid: Floats, margin: int = 0) -> Bytes:
    """The card as seen from straight above, with `margin` units around its patches."""
    middle = to_pixels(grid, CENTERS).mean(axis=0)
    corners = np.array(
        [(x, y) for x in (-margin, COLUMNS + margin) for y in (-margin, ROWS + margin)]
    )
    size = (COLUMNS + 2 * margin) * CELL, (ROWS + 2 * margin) * CELL
    # Warping takes single samples, so a large card is averaged down first.
    window = window_around(middle, np.abs(to_pixels(grid, corners) - middle).max())
    view = view_of(rgb, window, 4 * size[0] * size[1])
    start = 0.5 / CELL - margin
    to_card = np.array([[1 / CELL, 0, start], [0, 1 / CELL, start], [0, 0, 1]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    matrix = view.from_image @ grid @ to_card
    return np.asarray(
        cv2.warpPerspective(view.rgb, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE),
        np.uint8,
    )


def _views(rgb: Bytes) -> Iterator[View]:
    """The whole image, and then close-ups of the places with the most varied hues."""
    yield (whole := _view(rgb, np.s_[0:, 0:]))
    chroma = cv2.cvtColor(whole.rgb, cv2.COLOR_RGB2YCrCb).astype(np.float32) - 128
    red, blue = chroma[..., 1], chroma[..., 2]
    for share in _TUNING.window_shares:
        side = share * _TUNING.view_pixels**0.5
        box = (int(side / 3),) * 2
        r, b, rr, bb, rb = (cv2.blur(x, box) for x in (red, blue, red**2, blue**2, red * blue))
        # The determinant of the local covariance is small where there are only two colours.
        variety = (rr - r * r) * (bb - b * b) - (rb - r * b) ** 2
        for _ in range(_TUNING.windows_per_size):
            _, highest, _, place = cv2.minMaxLoc(variety)
            if highest < 100:
                break
            variety[window_around(np.array(place), side / 3)] = 0
            middle = whole.to_image(np.array(place))
            yield _view(rgb, window_around(middle, max(side * whole.step.mean() / 2, 32)))


def _view(rgb: Bytes, window: Window) -> View:
    return view_of(rgb, window, _TUNING.view_pixels, may_enlarge=True)


def _detect(view: View) -> Floats | None:
    """The centres of the 24 patches in the image, or None."""
    detector = cv2.mcc.CCheckerDetector.create()
    parameters = detector.getDetectionParams()
    parameters.minImageSize = min(view.rgb.shape[:2])  # Otherwise it enlarges the view again.
    detector.setDetectionParams(parameters)
    try:
        if not detector.process(cv2.cvtColor(view.rgb, cv2.COLOR_RGB2BGR)):
            return None
        corners = np.array(detector.getBestColorChecker().getColorCharts(), np.float64)
    except cv2.error:  # Its assertions fail on some degenerate grids.
        return None
    centers = view.to_image(corners.reshape(len(CENTERS), 4, 2).mean(axis=1))
    is_inside = (np.abs(corners.reshape(-1, 2)) < 2 * max(view.rgb.shape)).all()
    return centers if is_inside else None


def _centered_on_patches(rgb: Bytes, grid: Floats) -> Floats:
    """Fit the grid to the centroids of the patches, since the detector's can be a little skewed."""
    card = cv2.GaussianBlur(rectified(rgb, grid, 1), (0, 0), 1.0)
    tolerance = (_TUNING.patch_tolerance,) * 3
    flags = cv2.FLOODFILL_FIXED_RANGE | cv2.FLOODFILL_MASK_ONLY | 4
    found = {}
    for index, center in enumerate(CENTERS):
        seed = tuple(int(x) for x in (center + 1) * CELL)
        _, _, _, box = cv2.floodFill(card, None, seed, 0, tolerance, tolerance, flags)
        corner, size = np.reshape(box, (2, 2)) / CELL
        if size.min() > 0.55 and size.max() < 1.1 and np.ptp(size) < 0.12:
            found[index] = corner + size / 2 - 1
    if len(found) < len(CENTERS) // 2:
        return grid
    shift = cv2.findHomography(CENTERS[list(found)], np.array([*found.values()]), cv2.LMEDS)[0]
    return grid if shift is None else np.asarray(grid @ shift, np.float64)
