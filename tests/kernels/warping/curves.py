"""Made-up cycles with known timing."""

import numpy as np


def shape(phase):
    """A smooth stride-like curve, with one valley and one peak that stand out."""
    return 2 * np.exp(-(((phase - 0.75) / 0.07) ** 2)) - np.exp(-(((phase - 0.3) / 0.06) ** 2))


def delayed(phase, delay):
    """The phase of a cycle that runs up to `delay` late in its middle."""
    return phase - delay * np.sin(np.pi * phase)


def jittered_cycles(count, length=128, jitter=0.04, noise=0.02, seed=0):
    random = np.random.default_rng(seed)
    phases = delayed(np.arange(length) / length, random.normal(0, jitter, (count, 1)))
    cycles = np.stack([shape(phases), np.sin(2 * np.pi * phases), np.cos(2 * np.pi * phases)], -1)
    sizes = random.normal(1, 0.05, (count, 1, 1))
    return cycles * sizes + random.normal(0, noise, cycles.shape)


def random_walks(seed, *dimensions):
    return np.random.default_rng(seed).normal(size=dimensions).cumsum(axis=-2)
