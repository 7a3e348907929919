"""Colour names beside people's answers in the xkcd survey."""

from argparse import Namespace
from collections.abc import Sequence

import fit_names
import numpy as np
from scipy.spatial import KDTree
from skimage.color import rgb2lab

import segmode
from benchmarks.common import image_paths, table
from segmode._arrays import Floats, Ints
from segmode.color.name_model import features_of
from segmode.color.names import NAMES, names_of, shades_of

FOLDS = 5
RARE = 0.15  # of the answers that end in a basic term


def run(options: Namespace) -> None:
    survey = fit_names.read_survey()
    paths = image_paths(options.folder)
    palettes = [segmode.extract_palette(path, colors=options.colors) for path in paths]
    rgb = np.array([swatch.rgb for palette in palettes for swatch in palette])
    lab = rgb2lab(rgb.astype(np.uint8))
    nearest = KDTree(survey.cells).query(lab)[1]
    counts = survey.term_counts
    shipped = np.array([NAMES.index(name) for name in names_of(rgb)])
    for_swatches, for_cells = _cross_validated(survey, lab, nearest)
    table(
        f"Names of {len(rgb):,} swatches from {len(paths)} images, and of {len(counts):,} cells",
        ["Colours", "Model", "Commonest name", "Rare name"],
        [
            ["Swatches", "As shipped", *_scores(shipped, counts[nearest])],
            ["Swatches", "Their cell held out", *_scores(for_swatches, counts[nearest])],
            ["Cell centres", "The cell held out", *_scores(for_cells, counts)],
        ],
    )
    shades = shades_of(rgb)
    answers = survey.shade_counts[nearest]
    given = answers[np.arange(len(rgb)), [survey.shades.index(shade) for shade in shades]]
    print(
        f"\nThe swatches have {len(set(shades))} shades, and {1 - np.isin(shades, NAMES).mean():.0%} "
        f"have one that is not a basic term. The median shade was the answer of "
        f"{np.median(given / answers.sum(axis=1)):.0%} of people, and {(given == 0).mean():.1%} of nobody."
    )


def _cross_validated(survey: fit_names.Survey, lab: Floats, nearest: Ints) -> tuple[Ints, Ints]:
    """The terms of the swatches and of the cells, each from a network that has not seen its cell."""
    folds = np.random.default_rng(0).permutation(len(survey.cells)) % FOLDS
    colors = features_of(np.vstack([lab, survey.cells]))
    color_folds = np.concatenate([folds[nearest], folds])
    terms = np.zeros(len(colors), np.int64)
    for fold in range(FOLDS):
        kept = folds != fold
        network = fit_names.fit_network(
            NAMES, survey.cells[kept], survey.term_counts[kept], fit_names.TERM_POWER
        )
        terms[color_folds == fold] = network.logits(colors[color_folds == fold]).argmax(axis=1)
    return terms[: len(lab)], terms[len(lab) :]


def _scores(terms: Ints, counts: Floats) -> Sequence[str]:
    given = counts[np.arange(len(terms)), terms]
    is_rare = given < RARE * counts.sum(axis=1)
    return f"{(given == counts.max(axis=1)).mean():.1%}", f"{is_rare.mean():.2%}"
