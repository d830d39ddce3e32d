"""Classifying vectors by the labels of those that trained a map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cadenza_kernels.jit import Array
from cadenza_kernels.maps.som import Map, pairwise_distances

# A vector is unknown beyond this multiple of the distance that covers 95 % of its label's own.
_STRANGENESS = 2.0


@dataclass(frozen=True, slots=True, eq=False)
class LabelledMap:
    map: Map
    unit_labels: tuple[str, ...]
    reach: Array  # (units,): how far from each unit a vector still gets its label

    def classify(self, vectors: Array) -> list[str | None]:
        """The label of each vector's best unit, or None if it is unlike all that was trained."""
        distances = self.map.distances(vectors)
        return [
            self.unit_labels[unit] if distance <= self.reach[unit] else None
            for unit, distance in zip(distances.argmin(axis=1), distances.min(axis=1), strict=True)
        ]


def label_map(trained: Map, vectors: Array, labels: Sequence[str]) -> LabelledMap:
    """Each unit takes the commonest label of its hits, or else that of the nearest unit hit."""
    if len(labels) != len(vectors) or not len(labels):
        raise ValueError("each vector needs one label")
    names, codes = np.unique(labels, return_inverse=True)
    distances = trained.distances(vectors)
    votes = np.zeros((len(trained.weights), len(names)))
    np.add.at(votes, (distances.argmin(axis=1), codes), 1)
    hit = np.flatnonzero(votes.any(axis=1))
    nearest_hit = hit[pairwise_distances(trained.weights, trained.weights[hit]).argmin(axis=1)]
    winners = votes.argmax(axis=1)[nearest_hit]
    errors = distances.min(axis=1)
    usual = np.array([np.quantile(errors[codes == code], 0.95) for code in range(len(names))])
    return LabelledMap(trained, tuple(names[winners].tolist()), _STRANGENESS * usual[winners])
