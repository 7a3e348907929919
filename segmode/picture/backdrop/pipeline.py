"""From a picture to the things on its backdrop: flood in from the border, see what is left, and outline it."""

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags
from segmode._notices import notify
from segmode.color.spaces import lab_planes
from segmode.picture.backdrop.filters import greatest, parts_of
from segmode.picture.backdrop.flood import Scene, flood_from, scene_of
from segmode.picture.backdrop.outline import outline
from segmode.picture.backdrop.things import Things, find_things, pinholes_in
from segmode.picture.picture import BACKDROP, PINHOLE, Picture
from segmode.picture.scaling import reduce

_WORKING_PIXELS = 500_000
_RIM = 0.03  # of the shorter side; wide enough to reach past a thin frame
_FRAME = 0.01
_HARDLY_ANY = 0.02  # of the pixels, gone
_HARDLY_LEFT = 0.001
_DISH_SHARE = 0.35  # of the picture


def find_backdrop(picture: Picture, tolerance: float, *, fills_pinholes: bool) -> Bytes | None:
    """The verdict on each pixel; None if there is no backdrop to take."""
    small, step = reduce(picture, _WORKING_PIXELS)
    visible = (
        np.ones(small.shape, np.bool_)
        if small.visible is None
        else np.ascontiguousarray(small.visible)
    )
    rim = _border(small.shape)
    if visible[rim].mean() < 0.3:  # a cut-out has lost its backdrop already
        return None
    scene = _scene_of(small, visible)
    flood = flood_from(rim & visible, scene, tolerance)
    if flood is None:
        notify(
            "the border shows no plain backdrop, so none was taken away; raise the tolerance, or give a mask"
        )
        return None
    things = find_things(scene, flood.sure, tolerance)
    if (on_a_dish := _on_a_dish(scene, things, tolerance)) is not None:
        notify(
            "the things lie on a dish, which was taken away with the backdrop; to keep it, give a mask"
        )
        things = on_a_dish
    elif flood.is_doubtful:
        notify(
            "the backdrop is not plain, so what was taken away may be wrong; check it, or give a mask"
        )
    things = things._replace(areas=_off_the_frame(things.areas))
    pinholes = pinholes_in(things.areas) if fills_pinholes else np.zeros_like(things.areas)
    verdicts = outline(picture, scene.rgb, things._replace(areas=things.areas | pinholes), step)
    if pinholes.any():
        height, width = verdicts.shape
        verdicts[pinholes.repeat(step, axis=0).repeat(step, axis=1)[:height, :width]] = PINHOLE
    _clear_frame(verdicts)
    _report(np.count_nonzero(verdicts) / verdicts.size)
    return verdicts


def _scene_of(picture: Picture, visible: Flags) -> Scene:
    rgb = picture.rgb * visible[..., None]  # what lies under a hidden pixel must sway nothing
    return scene_of(rgb.astype(np.float32), np.dstack(list(lab_planes(rgb))), visible)


def _border(shape: tuple[int, ...]) -> Flags:
    width = max(round(_RIM * min(shape)), min(min(shape) // 8, 6), 1)
    border = np.ones(shape, np.bool_)
    border[width:-width, width:-width] = False
    return border


def _on_a_dish(scene: Scene, things: Things, tolerance: float) -> Things | None:
    """If the one large thing is itself a plain, grainy surface with many others on it: those."""
    if things.areas.mean() < _DISH_SHARE:
        return None
    parts, areas = parts_of(things.areas, 8)
    dish = parts == areas[1:].argmax() + 1
    margin = max(round(0.015 * min(dish.shape)), 3)
    floor = ~greatest(np.pad(~dish, 1, constant_values=True), margin)[1:-1, 1:-1]
    _, _, width, height = cv2.boundingRect(dish.view(np.uint8))
    fills_the_picture = min(width / dish.shape[1], height / dish.shape[0]) > 0.92
    is_round = (
        abs(dish.sum() / (width * height) - np.pi / 4) < 0.06 and 0.85 < width / height < 1.18
    )
    if dish.mean() < _DISH_SHARE or not is_round or not floor.any():
        return None
    scene = scene._replace(visible=floor)
    flood = flood_from(floor, scene, tolerance)
    if flood is None:
        return None
    inner = find_things(scene, flood.sure, tolerance)
    sizes = parts_of(inner.areas, 8)[1][1:]
    has_many = np.count_nonzero(sizes > 12) >= (3 if fills_the_picture else 20)
    return inner if inner.is_grainy and has_many else None


def _off_the_frame(areas: Flags) -> Flags:
    """Without the slivers that only run along a side, as the edge of a sheet or a table does."""
    rim = _border(areas.shape)
    if not (areas & rim).any():
        return areas
    sides = np.ones_like(areas)
    sides[1:-1, 1:-1] = False
    areas = areas & ~_slivers(areas, rim, 0.7)
    # One may touch a thing. Then it is what is thin, and lies against the side itself.
    reach = max(round(_RIM / 2 * min(areas.shape)), 1)
    thick = greatest(~greatest(~areas | sides, reach), reach + 1)
    return areas & ~_slivers(areas & ~thick, sides, 1 / (2 * reach))


def _slivers(areas: Flags, zone: Flags, share: float) -> Flags:
    """The long, thin parts that have this `share` of their pixels in the `zone`."""
    _, numbers, boxes, _ = cv2.connectedComponentsWithStats(areas.view(np.uint8), connectivity=8)
    parts = np.asarray(numbers, np.int32)
    sizes = boxes[:, cv2.CC_STAT_AREA]
    is_sliver = np.bincount(parts[zone], minlength=len(sizes)) > share * sizes
    is_sliver &= boxes[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1) ** 2 > 6 * sizes
    return np.asarray(areas & is_sliver[parts])


def _clear_frame(verdicts: Bytes) -> None:
    """A hairline along a whole side is no thing."""
    most = max(round(_FRAME * min(verdicts.shape)), min(min(verdicts.shape) // 16, 5))
    for side in (verdicts, verdicts[::-1], verdicts.T, verdicts.T[::-1]):
        covered = (side[: most + 1] != BACKDROP).mean(axis=1)
        if covered[-1] < 0.5 and (covered > 0.9).any():
            side[: np.flatnonzero(covered > 0.9)[-1] + 1] = BACKDROP


def _report(left: float) -> None:
    if left > 1 - _HARDLY_ANY:
        notify(
            f"only {1 - left:.1%} of the picture went as backdrop; raise the tolerance, or give a mask"
        )
    elif 0 < left < _HARDLY_LEFT:
        notify(
            f"all but {left:.2%} of the picture went as backdrop; lower the tolerance, or give a mask"
        )
