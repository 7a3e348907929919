"""The model of how people name colours, and the file that holds it.

It is fitted by scripts/fit_names.py to Randall Munroe's xkcd colour survey (2010), as cleaned and
binned by Heer and Stone (Color Naming Models for Color Selection, Image Editing and Palette Design,
CHI 2012). Their notice is in name_model.LICENSE.

The file is one line of JSON, followed by the networks' layers as little-endian 16-bit floats.
"""

import json
import math
import pkgutil
from functools import cache
from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags, Floats

FORMAT = 1
FILE = "name_model.bin"


class Network(NamedTuple):
    """A multilayer perceptron from a colour to the share of people who give it each word."""

    words: tuple[str, ...]
    layers: tuple[Floats, ...]  # Each is a matrix of weights, with the biases as its last row.

    def activations(self, features: Floats) -> list[Floats]:
        """The input of each layer for what `features_of` returns, and then the logits."""
        values = [features]
        for layer in self.layers:
            sums = values[-1].dot(layer[:-1])
            sums += layer[-1]
            values.append(sums if layer is self.layers[-1] else np.maximum(sums, 0.0, out=sums))
        return values

    def logits(self, features: Floats) -> Floats:
        """The logarithm of each word's probability, up to a constant for each colour."""
        return self.activations(features)[-1]


class NameModel(NamedTuple):
    """One network for the basic colour terms, and one for the survey's own words."""

    terms: Network
    shades: Network
    shade_shares: Floats  # each shade's share of all answers
    fits_term: Flags  # terms x shades: whether a colour with that term may have that shade
    typical: dict[str, float]  # for each word, its mean probability on the colours it was given to


def softmax(logits: Floats) -> Floats:
    """Turn each row of logits into probabilities."""
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


@cache
def fitted_model() -> NameModel:
    """The model that is shipped with the package."""
    return decode(pkgutil.get_data(__package__, FILE) or b"")


def encode(model: NameModel) -> bytes:
    """The contents of a model's file."""
    networks = model.terms, model.shades
    header = {
        "format": FORMAT,
        "networks": [[x.words, [layer.shape for layer in x.layers]] for x in networks],
        "shade_shares": model.shade_shares.round(6).tolist(),
        "fits_term": [np.flatnonzero(row).tolist() for row in model.fits_term],
        "typical": {word: round(value, 4) for word, value in model.typical.items()},
    }
    weights = (layer.astype("<f2").tobytes() for x in networks for layer in x.layers)
    return json.dumps(header).encode() + b"\n" + b"".join(weights)


def decode(content: bytes) -> NameModel:
    """The inverse of `encode`."""
    line, _, body = content.partition(b"\n")
    header = json.loads(line)
    weights = np.frombuffer(body, "<f2").astype(np.float64)
    networks = []
    for words, shapes in header["networks"]:
        layers = []
        for shape in shapes:
            layers.append(weights[: math.prod(shape)].reshape(shape))
            weights = weights[math.prod(shape) :]
        networks.append(Network(tuple(words), tuple(layers)))
    terms, shades = networks
    fits_term = np.zeros((len(terms.words), len(shades.words)), np.bool_)
    for row, indices in zip(fits_term, header["fits_term"], strict=True):
        row[indices] = True
    return NameModel(terms, shades, np.array(header["shade_shares"]), fits_term, header["typical"])


def features_of(lab: Floats) -> Floats:
    """The networks' input: CIELAB and chroma scaled to about unit size, and the direction of the hue.

    The direction fades out below a chroma of about 12. It magnifies the surroundings of the grey
    axis, where names change fastest.
    """
    opponents = lab[:, 1:]
    chroma = np.hypot(lab[:, 1:2], lab[:, 2:])
    columns = lab[:, :1] / 25 - 2, opponents / 40, 2 * opponents / (chroma + 12), chroma / 30 - 1
    return np.concatenate(columns, axis=1)
