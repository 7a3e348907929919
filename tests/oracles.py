"""The algorithms in plain numpy, slow and literal, to check the engine against."""

import numpy as np
from scipy.special import logsumexp, softmax


def log_terms(points, weights, bandwidth, x):
    squared = ((np.atleast_2d(x)[:, None] - points) ** 2).sum(axis=2)
    with np.errstate(divide="ignore"):
        return np.log(weights) - squared / (2 * bandwidth**2)


def log_density(points, weights, bandwidth, x):
    normalizer = points.shape[1] * np.log(np.sqrt(2 * np.pi) * bandwidth)
    return logsumexp(log_terms(points, weights, bandwidth, x), axis=1) - normalizer


def mem_step(points, weights, bandwidth, x):
    return softmax(log_terms(points, weights, bandwidth, x), axis=1) @ points


def mem(points, weights, bandwidth, starts):
    x, moving = np.array(starts, float), np.arange(len(starts))
    while len(moving):
        moved = mem_step(points, weights, bandwidth, x[moving])
        steps = np.linalg.norm(moved - x[moving], axis=1)
        x[moving], moving = moved, moving[steps >= 1e-8 * bandwidth]
    return x


def distinct_modes(ends, bandwidth):
    modes, labels = [], []
    for end in ends:
        near = [i for i, mode in enumerate(modes) if np.linalg.norm(end - mode) < 0.01 * bandwidth]
        labels.append(near[0] if near else len(modes))
        if not near:
            modes.append(end)
    return np.array(modes), np.array(labels)


def hmac(points, weights, bandwidths):
    modes, labels, levels = points, np.arange(len(points)), []
    for bandwidth in bandwidths:
        modes, reached = distinct_modes(mem(points, weights, bandwidth, modes), bandwidth)
        labels = reached[labels]
        levels.append((modes, labels))
    return levels


def ridgeline(clustering, first, second, grid=21):
    """Positions and the log density along them."""
    shares, h = clustering.weights / clustering.weights.sum(), clustering.bandwidth
    a, b = (shares * (clustering.point_labels == cluster) for cluster in (first, second))
    x, path = clustering.modes[first], []
    for alpha in np.linspace(0, 1, grid):
        step = np.inf
        while step > 1e-9 * h:
            moved = (1 - alpha) * mem_step(clustering.points, a, h, x) + alpha * mem_step(
                clustering.points, b, h, x
            )
            x, step = moved[0], np.linalg.norm(moved[0] - x)
        path.append(x)
    return np.array(path), log_density(clustering.points, a + b, h, np.array(path))


def k_center(points, weights, count):
    distances = ((points - np.average(points, axis=0, weights=weights)) ** 2).sum(axis=1)
    seeds = []
    for _ in range(count):
        seeds.append(points[distances.argmax()])
        table = ((points[:, None] - np.array(seeds)) ** 2).sum(axis=2)
        distances = table.min(axis=1)
    return table.argmin(axis=1)


def same_partition(a, b):
    return len(set(zip(a, b, strict=True))) == len(set(a)) == len(set(b))


def blobs(seed, size=60, dimensions=2, spread=4):
    """A few Gaussian blobs, with weights."""
    rng = np.random.default_rng(seed)
    centers = rng.uniform(-spread, spread, (4, dimensions))
    return centers[rng.integers(4, size=size)] + rng.normal(
        0, 0.7, (size, dimensions)
    ), rng.uniform(0.2, 2, size)
