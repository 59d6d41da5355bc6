"""Digests of seeded fictitious play. Run as a script, it prints those of the fpcore that it finds.

It uses only public names, so that the first release can run it.
"""

import hashlib
import json
import sys

import numpy as np

import fpcore

SHAPES = [
    *[(m, m) for m in (2, 3, 4, 9, 40)],
    *[(m, m, m) for m in (2, 3, 4, 5, 10, 13)],
    *[(m, m, m, m) for m in (2, 3, 4, 5)],
    *[(1, 5), (3, 4, 5), (2, 7, 8), (9, 1, 12, 5), (2, 2, 12), (3, 4, 2, 4), (4, 5, 3, 8)],
    *[(3,) * 5, (2,) * 8],
]
# Each takes another route: shortlists on a table, and slices in rows, in columns and in blocks.
LARGE_SHAPES = [
    *[(7, 13), (16, 16), (17, 3), (100, 130), (731, 709), (7, 75_001)],
    *[(71, 70, 73), (400, 30, 31), (9, 200, 1, 201), (23, 24, 22, 25)],
]
METHODS = ["classic", "macqueen-1", "macqueen-2", "maximin-u", "maximin-s", "fp++", "k-means"]


def games(shape, seed):
    """Noise, ties, a penalty, and ties so near that each rounding in the kernel decides one."""
    rng = np.random.default_rng(seed)
    noise = rng.random((len(shape), *shape))
    ties = np.floor(3 * noise)
    near = 2.0**-46 * rng.random(noise.shape)
    twins = near.copy()
    for i, m in enumerate(shape):
        twins[i] += noise[i].take(np.arange(m) // 2, axis=i)
    return np.array(
        [noise, ties / 10, np.where(near < 2.0**-49, -1e308, noise), ties + near, twins]
    )


def digest(arrays):
    return hashlib.sha256(b"".join(np.asarray(a, "<f8").tobytes() for a in arrays)).hexdigest()[:16]


def of_shape(shape, seed=0, threads=1):
    def arrays():
        stack = games(shape, seed)
        for game in stack:
            first = fpcore.fictitious_play(game, rng=seed, threads=threads, record=[0, 7, 5000])
            later = fpcore.fictitious_play(game, init=first, iterations=20_000, threads=threads)
            for run in first.runs + later.runs:
                yield from (*run.strategies, run.epsilon, run.payoffs)
            yield from (*first.history.strategies, first.history.epsilon)
        batch = fpcore.fictitious_play_batch(stack, init="macqueen-2", rng=seed, threads=threads)
        yield from (*batch.strategies, batch.epsilon, batch.payoffs)

    return digest(arrays())


def of_large_shape(shape, threads=1):
    """Opposed players with few distinct actions, each in copies that rounding tells apart."""

    def arrays():
        rng = np.random.default_rng(0)
        payoffs = rng.random((len(shape), *[7] * len(shape)))
        payoffs[-1] = -sum(payoffs[:-1])
        for axis, m in enumerate(shape, 1):
            payoffs = payoffs.take(np.arange(m) % 7, axis=axis)
        payoffs += 2.0**-49 * (32 + sum(shape)) * rng.random(payoffs.shape)
        steps = 150 if len(shape) > 2 else 5000 if max(shape) < 1000 else 20
        options = {"init": "macqueen-2", "n_init": 3, "iterations": steps, "threads": threads}
        for run in fpcore.fictitious_play(payoffs, rng=0, **options).runs:
            yield from (*run.strategies, run.epsilon, run.payoffs)

    return digest(arrays())


def of_method(method, seed=0, threads=1):
    def arrays():
        for shape in [(3, 3), (5, 5, 5), (2, 9, 1, 3), (150, 8)]:
            options = {"init": method, "rng": seed, "n_samples": 500, "threads": threads}
            stack = games(shape, seed)
            for run in fpcore.fictitious_play(stack[0], **options).runs:
                yield from (*run.start, *run.strategies)
            batch = fpcore.fictitious_play_batch(np.repeat(stack, 8, axis=0), **options)
            yield from (*batch.strategies, batch.epsilon, batch.payoffs)

    return digest(arrays())


def of_all(seed=0, threads=1):
    shapes = {"x".join(map(str, shape)): of_shape(shape, seed, threads) for shape in SHAPES}
    return shapes | {method: of_method(method, seed, threads) for method in METHODS}


if __name__ == "__main__":
    if sys.argv[1:] == ["large"]:
        digests = {"x".join(map(str, shape)): of_large_shape(shape) for shape in LARGE_SHAPES}
    else:
        digests = of_all()
    print(json.dumps(digests, indent=1))
