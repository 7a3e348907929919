"""Drawn scenes that look photographed: antialiased, slightly blurred and noisy."""

import numpy as np
from graphics import noisy
from PIL import Image, ImageDraw, ImageFilter

_SUPERSAMPLING = 3


class Scene:
    """A canvas whose coordinates are those of the finished image."""

    def __init__(self, width, height, color):
        self.image = Image.new("RGB", (width * _SUPERSAMPLING, height * _SUPERSAMPLING), color)
        self.pen = ImageDraw.Draw(self.image)

    def polygon(self, corners, color, at=(0, 0), degrees=0):
        angle = np.radians(degrees)
        turn = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
        points = (np.asarray(corners, float) @ turn + at) * _SUPERSAMPLING
        self.pen.polygon([tuple(point) for point in points], color)

    def ellipse(self, x, y, major, minor, color, degrees=0):
        angles = np.linspace(0, 2 * np.pi, 90)
        corners = np.column_stack([major * np.cos(angles), minor * np.sin(angles)])
        self.polygon(corners, color, (x, y), degrees)

    def disc(self, x, y, radius, color):
        self.ellipse(x, y, radius, radius, color)

    def bar(self, x, y, length, width, color, degrees=0):
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (length / 2, width / 2)
        self.polygon(corners, color, (x, y), degrees)

    def photograph(self, blur=0.7, noise=2):
        image = self.image.reduce(_SUPERSAMPLING).filter(ImageFilter.GaussianBlur(blur))
        return noisy(np.asarray(image, float), noise)


def grid(count, across, pitch, start):
    """The places of `count` objects in rows."""
    return [
        (start[0] + pitch * (i % across), start[1] + pitch * (i // across)) for i in range(count)
    ]


def scattered(count, width, height, distance, seed, margin=None):
    """Random places that are at least `distance` apart."""
    rng = np.random.default_rng(seed)
    margin = distance / 2 if margin is None else margin
    places = np.zeros((0, 2))
    while len(places) < count:
        place = rng.uniform(margin, (width - margin, height - margin))
        if (np.hypot(*(places - place).T) >= distance).all():
            places = np.vstack([places, place])
    return places
