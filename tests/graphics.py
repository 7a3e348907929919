"""Seeded flat graphics whose own colours are known."""

import io

import numpy as np
from PIL import Image, ImageDraw
from skimage.color import rgb2lab


def lab(colors):
    return rgb2lab(np.asarray(colors, np.uint8))


def distinct_colors(rng, count, apart=20):
    colors = [[(255, 255, 255)], [(255, 255, 255), (0, 0, 0)], []][rng.integers(3)][:count]
    while len(colors) < count:
        color = tuple(rng.integers(0, 256, 3).tolist())
        if not colors or np.linalg.norm(lab(colors) - lab([color]), axis=1).min() >= apart:
            colors.append(color)
    return [colors[i] for i in rng.permutation(count)]


def draw(seed, resample=None, size=(360, 240), smallest=14):
    """Large overlapping shapes and one small one. Returns the image and the set of its colours."""
    rng = np.random.default_rng(seed)
    colors = distinct_colors(rng, int(rng.integers(2, 9)))
    scale = 1 if resample is None else 4
    width, height = size[0] * scale, size[1] * scale
    image = Image.new("RGB", (width, height), colors[0])
    pen = ImageDraw.Draw(image)
    for index, color in enumerate(colors[1:-1]):
        x = (index % 3 * 0.3 + rng.uniform(0.02, 0.1)) * width
        y = (index // 3 * 0.4 + rng.uniform(0.02, 0.1)) * height
        w, h = rng.uniform(0.2, 0.36) * width, rng.uniform(0.25, 0.42) * height
        shape = rng.integers(3)
        if shape == 2:
            pen.polygon([(x, y + h), (x + w, y + h), (x + w / 3, y)], fill=color)
        else:
            (pen.ellipse, pen.rectangle)[shape]([x, y, x + w, y + h], fill=color)
    x, y = rng.uniform(0.1, 0.8) * width, rng.uniform(0.1, 0.8) * height
    pen.rectangle([x, y, x + smallest * scale, y + smallest * scale], fill=colors[-1])
    return (image if resample is None else image.resize(size, resample)), set(colors)


def antialiased(size, ground, paint, scale=8):
    """`paint(pen, scale)` draws at `scale` times the size."""
    image = Image.new("RGB", (size[0] * scale, size[1] * scale), ground)
    paint(ImageDraw.Draw(image), scale)
    return image.reduce(scale)


def noisy(values, deviation, seed=0):
    return (
        np.random.default_rng(seed).normal(values, deviation).round().clip(0, 255).astype(np.uint8)
    )


def gap(palette, color):
    """The ΔE from `color` to the nearest swatch."""
    return np.linalg.norm(lab([swatch.rgb for swatch in palette]) - lab([color]), axis=1).min()


def as_jpeg(image, **options):
    buffer = io.BytesIO()
    image.save(buffer, "JPEG", **options)
    return Image.open(buffer)
