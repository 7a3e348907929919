"""Segments as the text of an SVG path, with short relative numbers."""

import math

import numpy as np

from segmode._arrays import Bytes, Floats2D, Ints, Ints2D
from segmode._runtime.kernels import kernel, large_subroutine, subroutine
from segmode.tracing.beziers import CURVE, LINE, MOVE, Segments

_MOVE, _CURVE, _LINE, _HORIZONTAL, _VERTICAL, _CLOSE, _MINUS, _POINT, _SPACE, _ZERO = b"Mclhvz-. 0"
_MAX_SEGMENT_BYTES = 80


def encode_paths(segments: Segments, decimals: int, is_closed: bool) -> tuple[str, Ints]:
    """The text of all contours, and the number of characters of each."""
    count = segments.bounds[-1]
    text = np.empty(_MAX_SEGMENT_BYTES * count, np.uint8)
    stops = np.zeros(len(segments.bounds), np.int64)
    _encode(segments, 10**decimals, is_closed, np.empty((count + 1, 4), np.int64), text, stops)
    return text[: stops[-1]].tobytes().decode(), np.diff(stops)


@kernel
def _encode(
    segments: Segments, scale: int, is_closed: bool, nodes: Ints2D, text: Bytes, stops: Ints
) -> None:
    at = 0
    for contour in range(len(segments.bounds) - 1):
        count = _list_nodes(segments, contour, scale, is_closed, nodes)
        x = y = letter = 0
        has_point = False
        for node in range(count):
            command, next_x, next_y, segment = (
                nodes[node, 0],
                nodes[node, 1],
                nodes[node, 2],
                nodes[node, 3],
            )
            previous, letter = (
                letter,
                _HORIZONTAL if next_y == y else _VERTICAL if next_x == x else _LINE,
            )
            if command != LINE:
                letter = _CURVE if command == CURVE else _MOVE
            if command == MOVE:
                x = y = 0
            if letter != previous or command == MOVE:
                text[at] = letter
                at += 1
            for handle in range(2 * (command == CURVE)):
                handle_x, handle_y = _rounded(segments.points, 3 * segment + 1 + handle, scale)
                at, has_point = _write(handle_x - x, scale, has_point, text, at)
                at, has_point = _write(handle_y - y, scale, has_point, text, at)
            if letter != _VERTICAL:
                at, has_point = _write(next_x - x, scale, has_point, text, at)
            if letter != _HORIZONTAL:
                at, has_point = _write(next_y - y, scale, has_point, text, at)
            x, y = next_x, next_y
        if is_closed and count:
            text[at] = _CLOSE
            at += 1
        stops[contour + 1] = at


@subroutine
def _list_nodes(
    segments: Segments, contour: int, scale: int, is_closed: bool, nodes: Ints2D
) -> int:
    """List each segment's command, rounded end and index, joining the lines that lie in line."""
    first, stop = segments.bounds[contour], segments.bounds[contour + 1]
    count = 0
    for i in range(first, stop + (is_closed and stop > first)):
        command = segments.commands[i] if i < stop else LINE
        x, y = _rounded(segments.points, 3 * (i if i < stop else first), scale)
        if command == LINE and nodes[count - 1, 0] == LINE:
            base_x, base_y = nodes[count - 2, 1], nodes[count - 2, 2]
            count -= (nodes[count - 1, 1] - base_x) * (y - base_y) == (
                nodes[count - 1, 2] - base_y
            ) * (x - base_x)
        if command != LINE or x != nodes[count - 1, 1] or y != nodes[count - 1, 2]:
            nodes[count, 0], nodes[count, 1], nodes[count, 2], nodes[count, 3] = command, x, y, i
            count += 1
    # The command that closes a path draws its last line.
    return count - (is_closed and count > 0 and nodes[count - 1, 0] == LINE)


@subroutine
def _rounded(points: Floats2D, row: int, scale: int) -> tuple[int, int]:
    # The excess over one half keeps rounding errors from deciding the many exact ties.
    return math.floor(points[row, 0] * scale + 0.5001), math.floor(points[row, 1] * scale + 0.5001)


@large_subroutine
def _write(value: int, scale: int, follows_point: bool, text: Bytes, at: int) -> tuple[int, bool]:
    """Write `value / scale`. Return the end of the text, and whether the number has a point."""
    whole, fraction = divmod(abs(value), scale)
    starts_with_point = whole == 0 and fraction > 0
    if value < 0 or (text[at - 1] <= _ZERO + 9 and not (starts_with_point and follows_point)):
        text[at] = _MINUS if value < 0 else _SPACE
        at += 1
    if not starts_with_point:
        power = 1
        while power * 10 <= whole:
            power *= 10
        while power:
            text[at] = _ZERO + whole // power % 10
            at, power = at + 1, power // 10
    has_point = fraction > 0
    if has_point:
        text[at] = _POINT
        at += 1
    while fraction:
        digit, fraction = divmod(10 * fraction, scale)
        text[at] = _ZERO + digit
        at += 1
    return at, has_point
