"""Hitting probabilities of a random walk on a sparse, undirected graph.

This is the soft assignment of Chen, Genovese and Wasserman (section 3.1) with given edges. In image
processing it is known as Grady's random walker.
"""

import numpy as np

from segmode._arrays import Flags, Floats, Floats2D, Int32s, Ints, Ints2D
from segmode._runtime.kernels import kernel

# The weight of a step to each class from anywhere. It ends walks that can reach no seed.
_LEAK = 1e-60


def seed_probabilities(edges: Ints, weights: Floats, seeds: Floats) -> Floats:
    """n x k: the chance that a walk from each node first meets a seed of each class.

    `edges` are m x 2 distinct pairs of nodes. Row i of `seeds` is zero for a free node, and
    otherwise proportional to its classes. Memory grows with the square of the free nodes that have
    a free neighbour.
    """
    is_free = np.asarray(~seeds.any(axis=1))
    exits = seeds + _LEAK * is_free[:, None]
    _add_exits(edges, weights, is_free, exits / exits.sum(axis=1, keepdims=True), exits)
    is_inner = is_free[edges[:, 0]] & is_free[edges[:, 1]]
    degrees = np.bincount(edges[is_inner].ravel(), minlength=len(seeds))
    # Eliminating the nodes with few neighbours first keeps the matrix sparse.
    order = degrees.argsort(kind="stable")[np.count_nonzero(degrees == 0) :]
    places = np.empty(len(seeds), np.int64)
    places[order] = np.arange(len(order))
    first, second = places[edges[is_inner]].T
    matrix = np.zeros((len(order), len(order)))
    matrix[np.minimum(first, second), np.maximum(first, second)] = weights[is_inner]
    solved = exits[order]
    _eliminate(matrix, solved, np.empty(len(order), np.int32))
    exits[order] = solved
    return np.asarray(exits / exits.sum(axis=1, keepdims=True))


@kernel
def _add_exits(
    edges: Ints2D, weights: Floats, is_free: Flags, classes: Floats2D, exits: Floats2D
) -> None:
    """Turn each edge from a free node to a seed into steps to that seed's `classes`."""
    for edge in range(len(edges)):
        for side in range(2):
            node, other = edges[edge, side], edges[edge, 1 - side]
            if is_free[node] and not is_free[other]:
                for column in range(exits.shape[1]):
                    exits[node, column] += weights[edge] * classes[other, column]


@kernel
def _eliminate(matrix: Floats2D, exits: Floats2D, neighbors: Int32s) -> None:
    """Replace `exits` by the hitting probabilities. `matrix` is the upper triangle of the weights.

    The weights span many orders of magnitude, so nodes are eliminated without any subtraction
    (Grassmann, Taksar and Heyman).
    """
    size, classes = exits.shape
    for node in range(size):
        row = matrix[node]
        count = 0
        total = 0.0
        for other in range(node + 1, size):
            neighbors[count] = other
            count += row[np.uint64(other)] > 0
            total += row[np.uint64(other)]
        for column in range(classes):
            total += exits[node, column]
        for i in range(count):
            other = neighbors[i]
            share = row[other] / total
            target = matrix[other]
            for j in range(i + 1, count):
                target[np.uint32(neighbors[j])] += share * row[np.uint32(neighbors[j])]
            for column in range(classes):
                exits[other, column] += share * exits[node, column]
        row[node] = total
    for node in range(size - 1, -1, -1):
        row = matrix[node]
        for other in range(node + 1, size):
            for column in range(classes if row[np.uint64(other)] > 0 else 0):
                exits[node, column] += row[other] * exits[other, column]
        for column in range(classes):
            exits[node, column] /= row[node]
