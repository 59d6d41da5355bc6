"""The posterior of a league by two methods that share no code with the package's sampler.

Each returns draws of the chances of the pairs in the upper triangle, and the draws' weights.
"""

import numpy as np

from fpcore.empirical._league import SCALE_PRIORS, SPREAD_PRIOR, TREND_PRIORS, make_league

SIZES, TAPERS = np.transpose([*SCALE_PRIORS, SPREAD_PRIOR, *TREND_PRIORS])
TERMS = len(SIZES)
DEGREES = 2


def _terms(trends, ratings, u, v, noise):
    """The terms of each pair's logit, before their scales: ``(draws, terms, pairs)``."""
    i, j = np.triu_indices(ratings.shape[-1], 1)
    areas = u[..., i] * v[..., j] - v[..., i] * u[..., j]
    slopes = np.broadcast_to((trends[i] - trends[j]).T, areas.shape)
    return np.hstack([ratings[..., i] - ratings[..., j], areas, noise, slopes])


def _log_likelihood(logits, wins):
    i, j = np.triu_indices(len(wins), 1)
    return (wins[i, j] * logits - (wins + wins.T)[i, j] * np.logaddexp(0, logits)).sum(axis=-1)


def _chances(logits):
    return (1 + np.tanh(logits / 2)) / 2


def importance_sample(wins, draws, rng):
    """Draw from the prior, and weigh by the likelihood. It suits only a handful of matches."""
    m = len(wins)
    factors = np.split(rng.standard_normal((draws, 7, m)), [1, 4], axis=1)
    terms = _terms(
        make_league(wins).trends, *factors, rng.standard_normal((draws, 1, m * (m - 1) // 2))
    )
    scales = SIZES * rng.standard_t(DEGREES, (draws, TERMS))
    logits, taper = (scales[..., None] * terms).sum(axis=1), ((scales / TAPERS) ** 2).sum(axis=1)
    return _chances(logits), np.exp(_log_likelihood(logits, wins) - taper / 2)


def hamiltonian_sample(wins, rng, chains=64, iterations=600, steps=24):
    """Hamiltonian Monte Carlo, non-centred, with each scale a sinh. A third is warm-up."""
    m, (i, j) = len(wins), np.triu_indices(len(wins), 1)
    trends = make_league(wins).trends

    def evaluate(x):
        factors, noise, angles = np.split(x, [7 * m, 7 * m + len(i)], axis=1)
        ratings, u, v = np.split(factors.reshape(chains, 7, m), [1, 4], axis=1)
        t, stretch = np.sinh(angles), np.cosh(angles)
        terms, scales = _terms(trends, ratings, u, v, noise[:, None]), (SIZES * t)[..., None]
        logits, taper = (scales * terms).sum(axis=1), (SIZES / TAPERS) ** 2
        prior = np.log(stretch) - (DEGREES + 1) / 2 * np.log1p(t**2 / DEGREES) - taper * t**2 / 2
        normals = (x[:, :-TERMS] ** 2).sum(axis=1) / 2
        density = _log_likelihood(logits, wins) + prior.sum(axis=1) - normals
        slopes = wins[i, j] - (wins + wins.T)[i, j] * _chances(logits)
        skew = np.zeros((chains, m, m))
        skew[:, i, j], skew[:, j, i] = slopes, -slopes
        by_factors = [
            scales[:, :1] * skew.sum(axis=2)[:, None],
            -scales[:, 1:4] * (v @ skew),
            scales[:, 1:4] * (u @ skew),
        ]
        by_normals = np.hstack([np.hstack(by_factors).reshape(chains, -1), scales[:, 4] * slopes])
        by_t = SIZES * (terms * slopes[:, None]).sum(axis=2)
        by_t += t / stretch**2 - (DEGREES + 1) * t / (DEGREES + t**2) - taper * t
        return density, np.hstack([by_normals - x[:, :-TERMS], by_t * stretch]), logits

    x = 0.3 * rng.standard_normal((chains, 7 * m + len(i) + TERMS))
    state, step, kept = (x, *evaluate(x)), 0.05, []
    for iteration in range(iterations):
        (x, density, gradient, _), start = state, rng.standard_normal(x.shape)
        lengths, momentum = step * rng.uniform(0.3, 1.3, (chains, 1)), start
        with np.errstate(all="ignore"):  # a path that diverges is rejected
            for _ in range(steps):
                momentum = momentum + lengths / 2 * gradient
                x = x + lengths * momentum
                new_density, gradient, logits = evaluate(x)
                momentum = momentum + lengths / 2 * gradient
            gain = new_density - density + (start**2 - momentum**2).sum(axis=1) / 2
            taken = np.log(rng.random(chains)) < gain
        for old, new in zip(state, (x, new_density, gradient, logits), strict=True):
            old[taken] = new[taken]
        if 3 * iteration < iterations:
            step *= np.exp(0.3 * (taken.mean() - 0.9))
        else:
            kept.append(_chances(state[3]))
    return np.vstack(kept), np.ones(chains * len(kept))


def moments(chances, weights=None):
    """Each pair's mean and standard deviation."""
    mean = np.average(chances, axis=0, weights=weights)
    return mean, np.sqrt(np.average((chances - mean) ** 2, axis=0, weights=weights))
