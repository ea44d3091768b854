"""Singular value thresholding without a full decomposition."""

from typing import NamedTuple

import numpy as np

from nbmc.maths._types import Array

# Squaring a matrix blurs singular values near 1e-8 of the largest; this keeps well clear.
GRAM_LIMIT = 1e-5
# A matrix whose shorter side is below this is quicker to decompose whole.
TRUNCATE_FROM = 400
MAX_PASSES = 50


class Thresholded(NamedTuple):
    """The result is ``left @ right``. ``basis`` starts the next call on a similar matrix."""

    left: Array
    right: Array
    values: Array
    basis: Array | None = None


def fast_threshold(
    matrix: Array, threshold: float, accuracy: float = 0.0, basis: Array | None = None
) -> Thresholded:
    """Threshold ``matrix`` by the cheapest route, to about ``accuracy`` in Frobenius norm."""
    if matrix.shape[0] > matrix.shape[1]:
        left, right, values, basis = fast_threshold(matrix.T, threshold, accuracy, basis)
        return Thresholded(right.T, left.T, values, basis)
    large = len(matrix) >= TRUNCATE_FROM and accuracy > 0
    result = _by_subspace(matrix, threshold, accuracy, basis) if large else None
    return result or _by_gram(matrix, threshold)


def _by_gram(wide: Array, threshold: float) -> Thresholded:
    """Take the left singular vectors from the small matrix ``wide @ wide.T``."""
    vectors, values = _left_singular_pairs(wide)
    if threshold < GRAM_LIMIT * values[0]:
        vectors, values, _ = np.linalg.svd(wide, full_matrices=False)
    rank = int(np.sum(values > threshold))
    basis = vectors[:, : _padded(rank)]
    kept, values = vectors[:, :rank], values[:rank]
    return Thresholded(kept * (1 - threshold / values), kept.T @ wide, values - threshold, basis)


def _by_subspace(
    wide: Array, threshold: float, accuracy: float, basis: Array | None
) -> Thresholded | None:
    """Follow the leading singular vectors by subspace iteration; None if that will not pay."""
    rng = np.random.default_rng(0)
    if basis is None:
        basis = _widen(np.empty((len(wide), 0)), wide, _padded(0), rng)
    for _ in range(MAX_PASSES):
        if basis.shape[1] > len(wide) / 3:
            break
        projected = basis.T @ wide
        rotation, values = _left_singular_pairs(projected)
        if threshold <= GRAM_LIMIT * values[0]:
            break
        vectors, projected = basis @ rotation, rotation.T @ projected
        image = wide @ projected.T
        rank = int(np.sum(values > threshold))

        # A true singular value lies within about `doubt` of each estimate. What matters is
        # the doubt in those above the threshold, and whether one below might yet cross it.
        doubt = np.linalg.norm(image - vectors * values**2, axis=0) / np.maximum(values, threshold)
        shrink = 1 - threshold / values[:rank]
        crossing = np.maximum(values[rank:] + doubt[rank:] / 2 - threshold, 0)
        error = np.hypot(np.linalg.norm(doubt[:rank] * shrink), np.linalg.norm(crossing))

        # The shift centres the unwanted part of the spectrum on zero, so it fades faster.
        basis = _widen(image - vectors * values[-1] ** 2 / 2, wide, _padded(rank), rng)
        if error <= accuracy and _padded(rank) - rank <= 2 * (len(values) - rank):
            left = vectors[:, :rank] * shrink
            return Thresholded(left, projected[:rank], values[:rank] - threshold, basis)
    return None


def _left_singular_pairs(wide: Array) -> tuple[Array, Array]:
    squares, vectors = np.linalg.eigh(wide @ wide.T)
    return vectors[:, ::-1].copy(), np.sqrt(np.maximum(squares[::-1], 0))


def _padded(rank: int) -> int:
    """Return how many vectors to follow, so that some lie below the threshold."""
    return rank + max(16, rank // 2)


def _widen(columns: Array, wide: Array, width: int, rng: np.random.Generator) -> Array:
    """Return an orthonormal basis of ``columns``, cut or filled at random to ``width``."""
    if (extra := width - columns.shape[1]) > 0:
        columns = np.hstack([columns, wide @ rng.standard_normal((wide.shape[1], extra))])
    return np.linalg.qr(columns[:, :width])[0]
