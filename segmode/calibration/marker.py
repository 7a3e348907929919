"""Taking a picture's scale from a disc or square of known size."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Flags, Floats
from segmode._runtime.notices import notify
from segmode.calibration.marker_measuring import WRONG_SHAPE, Candidate, measure_marker, misshapen
from segmode.calibration.marker_search import (
    Blob,
    blobs_at,
    blobs_of_color,
    color_distances,
    color_term,
)
from segmode.color.notation import parse_color, to_hex
from segmode.errors import InputError
from segmode.picture.picture import Picture
from segmode.picture.targets import outside_targets
from segmode.settings import Marker


@dataclass(frozen=True)
class _Tuning:
    """When a marker is ambiguous, and when its scale is uncertain."""

    # Another candidate is a rival unless its colour distance is greater by this much.
    clear_lead: float = 0.4
    reliable_size: float = 14.0  # pixels; a smaller marker can be over 2% off when blurred
    reliable_aspect: float = 0.96  # Below this, lengths in some direction are over 2% off.


_TUNING = _Tuning()
_LISTED = 3  # the most candidates that are named in a message, or searched again


class _Match(NamedTuple):
    distance: float  # from the colour that was asked for
    candidate: Candidate
    color: Floats

    @classmethod
    def of(cls, candidate: Candidate, seen: Floats, color: str) -> "_Match":
        return cls(float(color_distances(seen[None], color)[0]), candidate, seen)


def scaled_by_marker(picture: Picture, marker: Marker, size: float) -> Picture:
    """`picture` with its scale, and the marker among its targets."""
    rgb = picture.rgb
    if picture.visible is not None:  # Transparent pixels may hold any colour, even the marker's.
        rgb = np.where(picture.visible[..., None], rgb, _contrasting(picture))
    if isinstance(marker, str):
        allowed = outside_targets(picture.targets, picture.shape) if picture.targets else None
        if picture.visible is not None:
            allowed = picture.visible if allowed is None else allowed & picture.visible
        found = _marker_of_color(rgb, allowed, marker)
    elif marker[0] < picture.shape[1] and marker[1] < picture.shape[0]:
        found = _marker_at(rgb, np.array(marker))
    else:
        raise InputError(
            f"the marker's position {marker[0]:g},{marker[1]:g} is outside the image's "
            f"{picture.size} pixels; give x and y from the top left"
        )
    _report(found)
    assert found.target is not None
    return replace(picture, scale=found.size / size, targets=(*picture.targets, found.target))


def _contrasting(picture: Picture) -> np.uint8:
    """Black or white, whichever is further from the visible pixels."""
    sample = picture.colors_at(np.arange(0, np.prod(picture.shape), 7))
    return np.uint8(0 if sample.size and sample.mean() > 127 else 255)


def _marker_at(rgb: Bytes, position: Floats) -> Candidate:
    found = _candidate_at(rgb, position)
    if found is None or found.flaw is not None:
        raise InputError(
            f"no size marker was found: what lies at {position[0]:.0f},{position[1]:.0f} "
            f"{found.flaw if found else WRONG_SHAPE}, or correct the position"
        )
    return found


def _candidate_at(rgb: Bytes, position: Floats) -> Candidate | None:
    """The first good marker around `position`, or else what comes nearest to being one."""
    rejected = []
    extents = np.zeros(2)
    for blob in blobs_at(rgb, position):
        if (np.ptp(blob.outline, axis=0) < extents + 2).all():
            continue  # A looser match has found the same shape.
        extents = np.ptp(blob.outline, axis=0)
        candidate = _measured(rgb, blob)
        if candidate.target is None or _holds(candidate, position):
            if candidate.flaw is None:
                return candidate
            rejected.append(candidate)
    return next(iter(_ranked(rgb, rejected)), None)


def _matches(rgb: Bytes, allowed: Flags | None, color: str) -> list[_Match]:
    """Every good marker of about this colour. Raises an error if there is none."""
    matches: list[_Match] = []
    rejected = []
    for blob in blobs_of_color(rgb, allowed, color):
        middle, extent = blob.outline.mean(axis=0), np.ptp(blob.outline, axis=0).max()
        if any(_is_same(x.candidate, middle, extent) for x in matches):
            continue
        candidate = _measured(rgb, blob)
        if candidate.flaw is not None:
            rejected.append((candidate, blob.color))
        elif not any(_is_same(x.candidate, candidate.center, candidate.size) for x in matches):
            matches.append(_Match.of(candidate, blob.color, color))
            if sum(match.distance == 0 for match in matches) > _LISTED:
                break  # It is ambiguous whatever else there is.
    if matches:
        return matches
    # Shade or glare may have taken a part of the marker out of the colour's range.
    parts = _ranked(rgb, [candidate for candidate, _ in rejected])
    for index, part in enumerate(parts[:_LISTED]):
        if any(np.linalg.norm(part.center - x.center) < 0.1 * x.size for x in parts[:index]):
            continue
        whole = _candidate_at(rgb, part.center)
        if whole and whole.flaw is None and whole.size < 2 * part.size:
            seen = next(seen for candidate, seen in rejected if candidate is part)
            if not any(_is_same(x.candidate, whole.center, whole.size) for x in matches):
                matches.append(_Match.of(whole, seen, color))
    if not matches:
        raise InputError(
            f"no size marker was found: the {color} shape at {parts[0].place} {parts[0].flaw}"
            if parts
            else f"no size marker was found: nothing in the image is a {color} shape; "
            "give --marker (marker) as the colour that it has there, or as a position x,y"
        )
    return matches


def _marker_of_color(rgb: Bytes, allowed: Flags | None, color: str) -> Candidate:
    found = _matches(rgb, allowed, color)
    # Any speck looks round, so one is no rival to a far larger marker.
    largest = max(match.candidate.size for match in found)
    found = [x for x in found if x.candidate.size >= min(_TUNING.reliable_size, largest / 3)]
    distance, best, seen = min(found, key=lambda match: match.distance)
    lead = 0 if distance == 0 and color_term(color) else _TUNING.clear_lead
    rivals = [candidate for other, candidate, _ in found if other <= distance + lead]
    if len(rivals) > 1:
        raise InputError(
            f"the size marker is ambiguous, since there are {color} discs or squares at "
            f"{' and '.join(x.place for x in rivals[:_LISTED])}{' and more' * (len(rivals) > _LISTED)}; "
            "give --marker (marker) as a position x,y, or as a more exact colour"
        )
    if distance > 0 and color_term(color):
        code = to_hex(parse_color(tuple(seen.astype(int).tolist())))
        notify(
            f"the size marker at {best.place} is {code}, which is only close to {color}; "
            "if it is the right one, give that code as --marker (marker)"
        )
    return best


def _measured(rgb: Bytes, blob: Blob) -> Candidate:
    return measure_marker(rgb, blob.outline) if blob.is_compact else misshapen(rgb, blob.outline)


def _holds(candidate: Candidate, point: Floats) -> bool:
    return candidate.target is not None and candidate.target.distances(point[None])[0] <= 0


def _is_same(candidate: Candidate, center: Floats, size: float) -> bool:
    """Whether this is `candidate` again. A turned square's extent is up to 1.41 of its size."""
    return 0.66 < size / candidate.size < 1.5 and _holds(candidate, center)


def _ranked(rgb: Bytes, rejected: list[Candidate]) -> list[Candidate]:
    """Regular shapes first, and then the largest. What spans the image is the ground, and is left out."""
    shapes = [x for x in rejected if x.size < 0.95 * max(rgb.shape)]
    return sorted(shapes, key=lambda x: (x.target is None, -x.size))


def _report(marker: Candidate) -> None:
    if marker.size < _TUNING.reliable_size:
        notify(
            f"the size marker is only {marker.size:.0f} pixels across, so the scale may be over 2% off; "
            "use a larger marker"
        )
    elif marker.is_blurred:
        notify(
            "the size marker is blurred, so the scale may be over 2% off; "
            "focus on it, or use a larger marker"
        )
    elif marker.aspect < _TUNING.reliable_aspect:
        notify(
            f"the size marker is {1 - marker.aspect:.0%} shorter one way than the other, so sizes "
            "are uncertain; photograph it from straight above"
        )
