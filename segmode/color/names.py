"""What people call a colour.

A name is one of the eleven basic colour terms of English (Berlin and Kay). A shade is a finer name,
such as "teal" or "dark green". Both come from the model in name_model.py.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from segmode._arrays import Floats, Ints
from segmode.color.name_model import features_of, fitted_model, softmax
from segmode.color.notation import RGB
from segmode.color.spaces import to_lab
from segmode.color.terms import NAMES as NAMES

# A shade's probability is divided by this power of its share of all answers. At 0 most colours would
# get a basic term again, and at 1 they would get rare words. It was chosen on BSDS500 train.
_SPECIFICITY = 0.65
_CHUNK = 512  # colours at a time, so that the activations stay in the processor's cache


def name_of(rgb: RGB) -> str:
    """The basic colour term that most people give one sRGB colour."""
    return _name_and_shade(rgb)[0]


def shade_of(rgb: RGB) -> str:
    """The finer name of one sRGB colour. It never contradicts the basic term."""
    return _name_and_shade(rgb)[1]


def names_of(rgb: ArrayLike) -> NDArray[np.str_]:
    """The names of n x 3 colours."""
    return np.array(NAMES).take(_in_chunks(_term_indices, rgb))


def shades_of(rgb: ArrayLike) -> NDArray[np.str_]:
    """The shades of n x 3 colours."""
    indices = _in_chunks(lambda features: _shade_indices(features, _term_indices(features)), rgb)
    return np.array(fitted_model().shades.words).take(indices)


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
    shares = _in_chunks(lambda features: softmax(network.logits(features))[:, index].copy(), rgb)
    return np.asarray(np.minimum(shares / model.typical[word], 1))


@lru_cache(maxsize=1 << 13)
def _name_and_shade(rgb: RGB) -> tuple[str, str]:
    """Most outputs need both, and for one colour the time goes into calls that they can share."""
    features = features_of(to_lab(np.array([rgb]).clip(0, 255)))
    terms = _term_indices(features)
    return NAMES[terms[0]], fitted_model().shades.words[_shade_indices(features, terms)[0]]


def _term_indices(features: Floats) -> Ints:
    return np.asarray(fitted_model().terms.logits(features).argmax(axis=1))


def _shade_indices(features: Floats, terms: Ints) -> Ints:
    scores = fitted_model().shades.logits(features) + _shade_biases().take(terms, axis=0)
    return np.asarray(scores.argmax(axis=1))


@cache
def _shade_biases() -> Floats:
    """For each term, what to add to the shades' logits. It rules out those that do not fit the term."""
    model = fitted_model()
    return np.where(model.fits_term, -_SPECIFICITY * np.log(model.shade_shares), -np.inf)


def _in_chunks(function: Callable[[Floats], NDArray[Any]], rgb: ArrayLike) -> NDArray[Any]:
    """Apply `function` to the colours' features."""
    features = features_of(to_lab(np.reshape(rgb, (-1, 3)).clip(0, 255)))
    starts = range(0, max(len(features), 1), _CHUNK)
    return np.concatenate([function(features[start : start + _CHUNK]) for start in starts])
