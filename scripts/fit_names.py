"""Fit the model of colour names to the xkcd survey, and write segmode/color/name_model.bin.

Usage: python scripts/fit_names.py. It needs SEGMODE_DATA, and takes about three minutes.

Two small networks are trained with Adam on the cross-entropy of people's answers: one for the basic
terms, and one for the survey's own words. `scripts/benchmark --suite names` measures the result.
"""

import csv
import gzip
import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from benchmarks.common import DATA, ROOT

from segmode._arrays import Flags, Floats
from segmode.color.name_model import FILE, NameModel, Network, encode, features_of, softmax
from segmode.color.names import NAMES

SURVEY = DATA / "names" / "xkcd.csv.gz"
CELL = 5  # the side of the survey's cells, in ΔE
# These are crude, were mostly used as a misspelling of a crude word, or presume one colour of skin.
UNWANTED = {"puke", "puce", "flesh", "skin"}
# The survey removed spaces. A shade ends in a basic term or in one of these, or is a single word.
LAST_WORDS = (*NAMES, "teal", "turquoise", "magenta", "violet", "sienna", "rose")
RESPELLED = {"robinseggblue": "robins egg blue"}
MIN_TERM_SHARE = 0.05  # of a shade's answers, that must lie on a term's colours for the two to fit

HIDDEN = 64, 64
STEPS = 30_000
BATCH = 256
LEARNING_RATE = 0.01
# The survey's colours are uniform in sRGB, but those of photographs are mostly dull. A cell is drawn
# in proportion to (1 + chroma / DULL_CHROMA) ** -power. The powers were chosen on BSDS500 train.
DULL_CHROMA = 15
TERM_POWER = 3
SHADE_POWER = 1.5


class Survey(NamedTuple):
    cells: Floats  # the centres, in CIELAB
    shades: tuple[str, ...]
    shade_counts: Floats  # cells x shades
    term_counts: Floats  # cells x NAMES: the answers that end in each basic term


def read_survey(path: Path = SURVEY) -> Survey:
    with gzip.open(path, "rt") as file:
        rows = [row for row in csv.DictReader(file) if row["name"] not in UNWANTED]
    places = [[float(row[axis]) for axis in "Lab"] for row in rows]
    cells, cell_indices = np.unique(places, axis=0, return_inverse=True)
    words, word_indices = np.unique([row["name"] for row in rows], return_inverse=True)
    counts = np.zeros((len(cells), len(words)))
    np.add.at(counts, (cell_indices.ravel(), word_indices), [int(row["people"]) for row in rows])
    shades = tuple(map(spelled, words.tolist()))
    ends_in_term = np.array([[shade.split()[-1] == term for term in NAMES] for shade in shades])
    return Survey(cells, shades, counts, counts @ ends_in_term)


def spelled(word: str) -> str:
    """A word of the survey with its space restored, and with "gray" as in the basic terms."""
    spaced = re.sub(f"(?<=.)({'|'.join(LAST_WORDS)})$", r" \1", word.replace("grey", "gray"))
    return RESPELLED.get(word, spaced)


def fit_network(
    words: tuple[str, ...], cells: Floats, counts: Floats, power: float, steps: int = STEPS
) -> Network:
    rng = np.random.default_rng(0)
    targets = (counts / counts.sum(axis=1, keepdims=True)).astype(np.float32)
    weights = (1 + np.hypot(cells[:, 1], cells[:, 2]) / DULL_CHROMA) ** -power
    layers = [
        np.vstack([rng.normal(0, (2 / inputs) ** 0.5, (inputs, outputs)), np.zeros(outputs)])
        for inputs, outputs in pairwise([6, *HIDDEN, len(words)])
    ]
    network = Network(words, tuple(layer.astype(np.float32) for layer in layers))
    moments = [np.zeros((2, *layer.shape), np.float32) for layer in layers]
    for step, batch in enumerate(rng.choice(len(cells), (steps, BATCH), p=weights / weights.sum())):
        # A cell's answers were given to colours anywhere inside it.
        lab = cells[batch] + rng.uniform(-CELL / 2, CELL / 2, (BATCH, 3))
        rate = LEARNING_RATE * (1 - step / steps)
        gradients = cross_entropy_gradients(network, lab, targets[batch])
        for layer, gradient, (mean, square) in zip(network.layers, gradients, moments, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            layer -= rate * mean / (np.sqrt(square) + 1e-8)
    return network


def cross_entropy_gradients(network: Network, lab: Floats, targets: Floats) -> list[Floats]:
    """Backpropagate the mean cross-entropy to each layer."""
    *inputs, logits = network.activations(features_of(lab).astype(np.float32))
    errors = (softmax(logits) - targets) / len(lab)
    gradients = []
    for layer, values in zip(network.layers[::-1], inputs[::-1], strict=True):
        gradients.append(np.vstack([values.T @ errors, errors.sum(axis=0)]))
        errors = errors @ layer[:-1].T * (values > 0)
    return gradients[::-1]


def fitting_terms(survey: Survey) -> Flags:
    """A shade that contains terms fits only those. Others fit the terms of the colours they name."""
    commonest = survey.term_counts.argmax(axis=1) == np.arange(len(NAMES))[:, None]
    shares = commonest @ survey.shade_counts / survey.shade_counts.sum(axis=0)
    has_term = np.array([[term in shade.split() for shade in survey.shades] for term in NAMES])
    return np.where(has_term.any(axis=0), has_term, shares >= MIN_TERM_SHARE)


def typical_probabilities(network: Network, cells: Floats, counts: Floats) -> dict[str, float]:
    means = np.average(softmax(network.logits(features_of(cells))), axis=0, weights=counts)
    return dict(zip(network.words, means.tolist(), strict=True))


def main() -> None:
    survey = read_survey()
    terms = fit_network(NAMES, survey.cells, survey.term_counts, TERM_POWER)
    shades = fit_network(survey.shades, survey.cells, survey.shade_counts, SHADE_POWER)
    typical = typical_probabilities(shades, survey.cells, survey.shade_counts)
    typical |= typical_probabilities(terms, survey.cells, survey.term_counts)
    shares = survey.shade_counts.sum(axis=0) / survey.shade_counts.sum()
    model = NameModel(terms, shades, shares, fitting_terms(survey), typical)
    size = (ROOT / "segmode" / "color" / FILE).write_bytes(encode(model))
    print(f"wrote {len(survey.shades)} shades in {size:,} bytes")


if __name__ == "__main__":
    main()
