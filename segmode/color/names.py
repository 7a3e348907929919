"""What people call a colour.

A name is one of the eleven basic colour terms of English (Berlin and Kay). A shade is a finer name,
such as "teal" or "dark green". Both come from the model in name_model.py.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from segmode._arrays import Floats, Ints
from segmode.color.name_model import fitted_model, softmax
from segmode.color.notation import RGB
from segmode.color.spaces import to_lab
from segmode.color.terms import NAMES as NAMES

# A shade's probability is divided by this power of its share of all answers. At 0 most colours would
# get a basic term again, and at 1 they would get rare words. It was chosen on BSDS500 train.
_SPECIFICITY = 0.65
_CHUNK = 512  # colours at a time, so that the activations stay in the processor's cache


@lru_cache(maxsize=1 << 13)
def name_of(rgb: RGB) -> str:
    """The basic colour term that most people give one sRGB colour."""
    return str(names_of([rgb])[0])


@lru_cache(maxsize=1 << 13)
def shade_of(rgb: RGB) -> str:
    """The finer name of one sRGB colour. It never contradicts the basic term."""
    return str(shades_of([rgb])[0])


def names_of(rgb: ArrayLike) -> NDArray[np.str_]:
    """The names of n x 3 colours."""
    return np.array(NAMES).take(_in_chunks(_term_indices, rgb))


def shades_of(rgb: ArrayLike) -> NDArray[np.str_]:
    """The shades of n x 3 colours."""
    words = fitted_model().shades.words
    return np.array([words[index] for index in _in_chunks(_shade_indices, rgb).tolist()], np.str_)


def known_words() -> tuple[str, ...]:
    """All names and shades."""
    return tuple(fitted_model().typical)


def typicality(rgb: ArrayLike, word: str) -> Floats:
    """How well one of the `known_words` describes each of n x 3 colours, from 0 to 1.

    It is the share of people who would use the word, relative to the share on a typical colour of
    that name. A word that few people ever use, such as "salmon", can therefore reach 1 too.
    """
    model = fitted_model()
    network = model.terms if word in NAMES else model.shades
    index = network.words.index(word)
    shares = _in_chunks(lambda lab: softmax(network.logits(lab))[:, index].copy(), rgb)
    return np.asarray(np.minimum(shares / model.typical[word], 1))


def _term_indices(lab: Floats) -> Ints:
    return np.asarray(fitted_model().terms.logits(lab).argmax(axis=1))


def _shade_indices(lab: Floats) -> Ints:
    model = fitted_model()
    scores = model.shades.logits(lab) - _SPECIFICITY * np.log(model.shade_shares)
    return np.asarray(np.where(model.fits_term[_term_indices(lab)], scores, -np.inf).argmax(axis=1))


def _in_chunks(function: Callable[[Floats], NDArray[Any]], rgb: ArrayLike) -> NDArray[Any]:
    """Apply `function` to the colours in CIELAB."""
    lab = to_lab(np.asarray(rgb, np.float64).reshape(-1, 3).clip(0, 255))
    starts = range(0, max(len(lab), 1), _CHUNK)
    return np.concatenate([function(lab[start : start + _CHUNK]) for start in starts])
