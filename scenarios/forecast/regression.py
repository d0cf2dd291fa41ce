"""Poisson regression whose rate is a sum of log-linear parts: `base + Σ exp(x · β)`.

One part underrates the unlikeliest pairs, and those are the ones that a search puts together.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from solver.model import Floats

RIDGE = 30.0
"""How firmly each coefficient is held to its prior, in observed events."""
_LARGEST = 12.0


class Sample(NamedTuple):
    features: Floats
    """Row × feature, of which the first is 1."""
    base: Floats
    events: Floats
    exposure: Floats
    """The events of a row are expected to be this times its rate."""


def rates(features: Floats, coefficients: Floats) -> Floats:
    """Feature × anything, with feature × part."""
    logs = np.tensordot(coefficients.T.astype(features.dtype), features, axes=1)
    return np.asarray(np.exp(np.minimum(logs, _LARGEST)).sum(axis=0))


def fit(sample: Sample, prior: Floats, ridge: float = RIDGE, steps: int = 60) -> Floats:
    """The likeliest coefficients under a normal prior."""
    features, base, events, exposure = sample
    if not len(events):
        return prior
    mean = np.r_[0, features[:, 1:].mean(axis=0)]
    centred, start = features - mean, prior.copy()
    start[0] += mean @ prior
    # Features are strongly correlated, so the search runs in coordinates that undo that.
    weights = ((base + rates(features.T, prior)) * exposure + events) / 2
    curvature = (centred.T * weights) @ centred + ridge * np.eye(len(mean))
    turn = np.linalg.inv(np.linalg.cholesky(curvature)).T

    def loss(point: Floats) -> tuple[float, Floats]:
        shift = turn @ point.reshape(prior.shape)
        parts = np.exp(np.clip((start + shift).T @ centred.T, -50, _LARGEST))
        rate = base + parts.sum(axis=0)
        slope = ((parts * (exposure - events / rate)) @ centred).T + ridge * shift
        value = exposure @ rate - events @ np.log(rate) + ridge * (shift**2).sum() / 2
        return float(value), (turn.T @ slope).ravel()

    best = minimize(
        loss, np.zeros(prior.size), jac=True, method="L-BFGS-B", options={"maxiter": steps}
    )
    found: Floats = start + turn @ best.x.reshape(prior.shape)
    found[0] -= mean @ found
    return found


def mix(parts: Floats, events: Floats, prior: Floats, weight: float = 5) -> Floats:
    """Factors by which the rows of `parts` add up to the `events`; by expectation maximisation."""
    factors = np.ones(len(parts))
    totals, parts, events = parts.sum(axis=1), parts[:, events > 0], events[events > 0]
    for _ in range(100):
        explained = factors * (parts @ (events / np.maximum(factors @ parts, 1e-30)))
        factors = (explained + weight * prior) / (totals + weight)
    return factors
