"""Drawn photographs of colour cards and size markers, whose true colours and sizes are known."""

import io

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

# X-Rite's sRGB values for the ColorChecker. They predate the measurements that segmode corrects to.
CARD = np.array(
    [
        [(115, 82, 68), (194, 150, 130), (98, 122, 157), (87, 108, 67), (133, 128, 177), (103, 189, 170)],
        [(214, 126, 44), (80, 91, 166), (193, 90, 99), (94, 60, 108), (157, 188, 64), (224, 163, 46)],
        [(56, 61, 150), (70, 148, 73), (175, 54, 60), (231, 199, 31), (187, 86, 149), (8, 133, 161)],
        [(243, 243, 242), (200, 200, 200), (160, 160, 160), (122, 122, 121), (85, 85, 85), (52, 52, 52)],
    ],
    float,
).reshape(24, 3)  # fmt: skip
SEED = (150, 95, 50)
PAPER = (205, 205, 200)


def decoded(image):
    values = np.asarray(image) / 255
    return np.where(values > 0.04045, ((values + 0.055) / 1.055) ** 2.4, values / 12.92)


def encoded(light):
    light = np.clip(light, 0, 1)
    return 255 * np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)


def as_bytes(image):
    return np.rint(np.clip(image, 0, 255)).astype(np.uint8)


def compressed(image, quality):
    file = io.BytesIO()
    Image.fromarray(as_bytes(image)).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))


def with_cast(image, gains):
    """The image under light of another colour."""
    table = as_bytes(encoded(decoded(np.arange(256))[:, None] * gains))
    return table[as_bytes(image), np.arange(3)]


def canvas(height, width, color=PAPER):
    return np.full((height, width, 3), color, np.float32)


def paint(image, color, center, size, shape="disc", angle=0.0):
    """Paint an antialiased disc or square. `size` is one length, or a width and a height."""
    width, height = np.broadcast_to(size, 2)
    reach = np.hypot(width, height) / 2 + 2
    window = tuple(
        slice(max(int(middle - reach), 0), min(int(middle + reach) + 1, limit))
        for middle, limit in zip(center[::-1], image.shape, strict=False)
    )
    y, x = np.ogrid[window]
    x, y = x - center[0], y - center[1]
    cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    u, v = x * cosine + y * sine, y * cosine - x * sine
    if shape == "disc":
        cover = np.clip(
            (1 - np.hypot(u / width, v / height) * 2) * min(width, height) / 2 + 0.5, 0, 1
        )
    else:
        cover = np.clip(width / 2 - abs(u) + 0.5, 0, 1) * np.clip(height / 2 - abs(v) + 0.5, 0, 1)
    image[window] += cover[..., None] * (np.asarray(color) - image[window])
    return image


def paint_card(image, center, pitch, angle=0.0, colors=CARD, gap=0.15):
    """Paint a card whose patches are `pitch` pixels apart, with lettering on a wider lower margin."""
    cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))

    def place(u, v):
        return np.add(center, pitch * np.array([u * cosine - v * sine, u * sine + v * cosine]))

    paint(image, (28, 28, 30), place(0, 0.2), (6.5 * pitch, 4.9 * pitch), "square", angle)
    for index, color in enumerate(colors):
        middle = place(index % 6 - 2.5, index // 6 - 1.5)
        paint(image, color, middle, pitch * (1 - gap), "square", angle)
    for u in np.arange(-2.5, 1, 0.3):
        paint(image, (230,) * 3, place(u, 2.35), (0.15 * pitch, 0.25 * pitch), "square", angle)
    return image


def paint_seeds(image, y, count=5, length=44):
    """Paint a row of brown ellipses."""
    for index, x in enumerate(np.linspace(0, image.shape[1], count + 2)[1:-1]):
        paint(image, SEED, (x, y), (length, 0.55 * length), angle=35 * index)
    return image


def marker_photograph(rng, shape, size, color, ground, flaw):
    """An image with one marker and one flaw, and the marker's position."""
    side = int(2 * size + 60)
    center = side / 2 + rng.uniform(-3, 3, 2)
    # A lens mixes light, and an editor mixes the encoded values.
    is_optical = flaw in ("lens blur", "all")
    color, ground = (decoded(x) if is_optical else x for x in (color, ground))
    image = canvas(side, side, ground)
    if flaw == "drop shadow":
        paint(image, np.multiply(ground, 0.6), center + 0.06 * size, size, shape, 20)
        image = gaussian_filter(image, (0.03 * size, 0.03 * size, 0))
    paint(image, color, center, size, shape, 20 if flaw == "drop shadow" else rng.uniform(0, 90))
    if flaw in ("lens blur", "editor's blur", "all"):
        image = gaussian_filter(image, (1.5, 1.5, 0))
    if is_optical:
        image = encoded(image)
    if flaw in ("half in shadow", "all"):
        y, x = np.indices((side, side)) - side / 2
        shade = 0.7 + 0.3 * np.tanh((x + 0.4 * y) / (0.1 * size))
        image = encoded(decoded(image) * shade[..., None])
    if flaw in ("noise", "all"):
        image = image + rng.normal(0, 10 if flaw == "noise" else 4, image.shape)
    if flaw in ("JPEG", "all"):
        image = compressed(image, 50 if flaw == "JPEG" else 80)
    return as_bytes(image), tuple(center.tolist())
