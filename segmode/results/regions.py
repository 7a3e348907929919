"""An image split into connected regions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from segmode._arrays import Ints, Singles
from segmode.color.swatch import Region
from segmode.io.write.coco import to_coco
from segmode.io.write.png import encode_png
from segmode.io.write.svg import to_svg
from segmode.io.write.tables import region_table
from segmode.picture.picture import Picture
from segmode.picture.runs import Runs, distinct_pairs
from segmode.regions.pipeline import build_region_tree
from segmode.regions.properties import mode_colors
from segmode.regions.tree import RegionTree
from segmode.results.formats import REGION_KINDS
from segmode.results.labelled import Labelled
from segmode.results.palette import palette_from
from segmode.results.sequence import ResultSequence
from segmode.settings import Count, RegionSettings


@dataclass(frozen=True, eq=False, repr=False)
class Regions(Labelled, ResultSequence[Region]):
    """A label for every pixel, and a sequence of the regions, largest first; region `i` has label `i + 1`."""

    settings: RegionSettings
    """The options that made it."""
    _tree: RegionTree
    _cut: Ints  # each piece's region

    _KINDS = REGION_KINDS

    def with_count(self, regions: Count) -> "Regions":
        """Another level of the same hierarchy. Only a count above its 500 pieces needs a new fit."""
        settings = replace(self.settings, regions=regions)
        tree = self._tree
        suffices = tree.is_complete or settings.regions == "auto" or settings.regions <= tree.size
        return regions_of(self._picture, settings, tree if suffices else None)

    def boundary_strength(self) -> Singles:
        """Height x width: on each line of the hierarchy, how late it goes, from 0 to 1; 0 elsewhere.

        The lines above 1/2 are those of the automatic count.
        """
        return self._tree.strength()

    def svg(self) -> str:
        """An SVG document with a filled outline for each region, holes included."""
        return to_svg(self.labels, self)

    @cached_property
    def _items(self) -> tuple[Region, ...]:  # type: ignore[override]
        neighbors: list[list[int]] = [[] for _ in self.palette]
        for first, second in distinct_pairs(*self._cut[self._tree.pairs].T)[0].tolist():
            if first != second:
                neighbors[first - 1].append(second)
                neighbors[second - 1].append(first)
        boxes, centroids = Runs.of(self.labels).extents(self.labels.shape[1])
        places = zip(boxes.tolist(), centroids.tolist(), neighbors, strict=True)
        return tuple(
            Region(x.label, x.rgb, x.share, x.pixels, *map(tuple, place))  # type: ignore[arg-type]
            for x, place in zip(self.palette, places, strict=True)
        )

    def _encode(self, kind: str, name: str) -> bytes:
        match kind:
            case "table":
                return region_table(self)
            case "svg":
                return self.svg().encode()
            case "coco":
                return to_coco(self.labels, self, name).encode()
            case "strength":
                return encode_png(np.ceil(255 * self.boundary_strength() - 0.5).astype(np.uint8))
            case _:
                return super()._encode(kind, name)


def regions_of(
    picture: Picture, settings: RegionSettings, tree: RegionTree | None = None
) -> Regions:
    """`segment_regions`, once the image is read. A `tree` that is fine enough spares a new fit."""
    tree = tree or build_region_tree(picture, settings.regions)
    cut = tree.cut(settings.regions)
    labels = tree.relabelled(cut)
    runs = Runs.of(labels)
    palette = palette_from(mode_colors(picture, labels, runs), runs.areas()[1:], settings)
    return Regions(labels, palette, picture, settings, tree, cut)
