"""Gaussian mixtures of a chunk's feature vectors, and the distances between chunks."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from synth_core.arrays import Array

# Features are standardised. Without a floor, a steady tone would be endlessly far from all else.
_LEAST_VARIANCE = 1e-3
_FEWEST_HOPS_PER_GAUSSIAN = 5


def fit_mixture(features: Array, most: int) -> GaussianMixture:
    """Agglomerative EM: fit `most` Gaussians, merge and refit down to one. The best BIC wins."""
    count = max(min(most, len(features) // _FEWEST_HOPS_PER_GAUSSIAN), 1)
    mixtures = [_fitted(features, n_components=count)]
    while mixtures[-1].n_components > 1:
        mixtures.append(_fitted(features, **_with_nearest_pair_merged(mixtures[-1])))
    return min(mixtures, key=lambda mixture: mixture.bic(features))


def divergences(chunks: Sequence[Array], mixtures: Sequence[GaussianMixture]) -> Array:
    """The empirical symmetric Kullback-Leibler divergence between every two chunks.

    It is how much likelier each chunk's own features are under its mixture than under the other's.
    """
    features = np.concatenate(chunks)
    likelihoods = np.array(
        [
            mixture.score_samples(features).reshape(len(chunks), -1).mean(axis=1)
            for mixture in mixtures
        ]
    )
    one_way = np.diag(likelihoods) - likelihoods
    return np.maximum(one_way + one_way.T, 0)


def _fitted(features: Array, **start: Any) -> GaussianMixture:
    mixture = GaussianMixture(
        covariance_type="diag",
        reg_covar=_LEAST_VARIANCE,
        tol=0.01,
        init_params="k-means++",
        random_state=0,
        **start,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return mixture.fit(features)


def _with_nearest_pair_merged(mixture: GaussianMixture) -> dict[str, Any]:
    """A start for EM, in which the pair that is lightest and most alike has become one."""
    weights, means, variances = mixture.weights_, mixture.means_, mixture.covariances_
    one_way = ((variances[:, None] + (means[:, None] - means) ** 2) / variances - 1).sum(axis=2)
    costs = (weights[:, None] + weights) * (one_way + one_way.T)
    np.fill_diagonal(costs, np.inf)
    pair = list(divmod(int(costs.argmin()), len(costs)))
    mean = np.average(means[pair], axis=0, weights=weights[pair])
    spreads = variances[pair] + (means[pair] - mean) ** 2
    variance = np.average(spreads, axis=0, weights=weights[pair])
    merged_weights = np.append(np.delete(weights, pair), weights[pair].sum())
    return {
        "n_components": len(merged_weights),
        "weights_init": merged_weights / merged_weights.sum(),
        "means_init": np.vstack([np.delete(means, pair, axis=0), mean]),
        "precisions_init": 1 / np.vstack([np.delete(variances, pair, axis=0), variance]),
    }
