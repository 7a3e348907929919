"""From a picture to the hierarchy of its regions."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.errors import InputError
from segmode.histogram.histogram import count_colors
from segmode.palettes.summary import summarize_colors
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels, Runs
from segmode.picture.scaling import enlarge, reduce
from segmode.regions.features import Features, measure
from segmode.regions.graph import Graph, build_graph, cells_of
from segmode.regions.merging import WEIGHTS, agglomerate, stopping_levels
from segmode.regions.superpixels import solid_shapes, watershed_superpixels
from segmode.regions.tree import RegionTree
from segmode.settings import MAX_REGIONS, Count

_SUPERPIXELS = (
    500  # on BSDS500 train, twice as many follow people's boundaries only 0.4% more closely
)
_MAX_SUPERPIXELS = 65_535  # what a 16-bit label map holds


class Superpixels(NamedTuple):
    labels: Labels
    features: Features
    step: int  # how many times smaller the features are
    are_shapes: bool


class Analysis(NamedTuple):
    tree: RegionTree
    graph: Graph  # of the tree's superpixels
    centers: Floats  # the CIELAB colours that the graph's histograms count


def analyse_regions(picture: Picture, count: Count, max_shapes: int = MAX_REGIONS) -> Analysis:
    """Build a hierarchy that is fine enough for `count` regions.

    A graphic with more than `max_shapes` shapes is treated as a photograph.
    """
    window = picture.bounds()
    wanted = _SUPERPIXELS if count == "auto" else max(_SUPERPIXELS, 2 * count)
    superpixels = find_superpixels(picture.crop(window), wanted, max_shapes)
    runs = Runs.of(superpixels.labels)
    if (size := int(runs.labels.max())) > _MAX_SUPERPIXELS:
        raise InputError(
            f"the pixels that count fall into {size:,} separate areas; use a smoother mask, or ignore less"
        )
    graph = graph_of(superpixels, runs)
    merges, costs = agglomerate(graph, np.array(list(WEIGHTS.values())))
    levels = stopping_levels(costs)
    if superpixels.are_shapes:  # each is a region of its own
        levels = np.logaddexp(0, levels.clip(-10))
    labels = np.zeros(picture.shape, np.uint16)
    labels[window] = superpixels.labels
    tree = RegionTree(
        labels,
        runs.areas(),
        graph.pairs,
        merges,
        levels,
        superpixels.are_shapes or size < wanted // 2,
    )
    return Analysis(tree, graph, superpixels.features.centers)


def find_superpixels(
    picture: Picture, count: int = _SUPERPIXELS, max_shapes: int = MAX_REGIONS
) -> Superpixels:
    """A graphic's shapes, or about `count` superpixels of any other picture, at full resolution."""
    reduction = reduce(picture)
    cells = count_colors(picture)
    features = measure(
        reduction.picture, cells if reduction.step == 1 else count_colors(reduction.picture)
    )
    graphic = summarize_colors(picture, cells).graphic
    if graphic is not None and (shapes := solid_shapes(picture, graphic, max_shapes)) is not None:
        return Superpixels(shapes, features, reduction.step, True)
    labels = enlarge(
        watershed_superpixels(features, reduction.picture.visible, count), reduction, picture
    )
    return Superpixels(labels, features, reduction.step, False)


def graph_of(superpixels: Superpixels, runs: Runs) -> Graph:
    """The graph of `superpixels`, whose labels have these `runs`."""
    pixels, owners = sample(superpixels.labels, runs, superpixels.step)
    return build_graph(
        superpixels.labels,
        cells_of(pixels, superpixels.labels.shape[1], superpixels.step),
        owners,
        superpixels.features,
        superpixels.step,
    )


def sample(labels: Labels, runs: Runs, step: int, least: int = 1) -> tuple[Ints, Ints]:
    """Flat indices of every `step`th visible pixel each way, and their labels.

    A label that gets fewer than `least` also gets the middle of each of its runs.
    """
    height, width = labels.shape
    if step == 1 and least == 1 and runs.labels.min() > 0:
        return np.arange(labels.size), labels.astype(np.int64).ravel()
    rows = np.arange(step // 2, height, step)
    columns = np.arange(step // 2, width, step)
    pixels = (rows[:, None] * width + columns).ravel()
    owners = labels[step // 2 :: step, step // 2 :: step].astype(np.int64).ravel()
    counts = runs.areas() if step == 1 else np.bincount(owners, minlength=runs.labels.max() + 1)
    if (missed := (counts[runs.labels] < least) & (runs.labels > 0)).any():
        pixels = np.append(pixels, (runs.starts + runs.lengths // 2)[missed])
        owners = np.append(owners, runs.labels[missed])
    return (pixels[owners > 0], owners[owners > 0]) if counts[0] else (pixels, owners)
