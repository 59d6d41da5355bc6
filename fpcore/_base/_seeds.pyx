"""The generator that ``numpy.random.default_rng`` makes of an integer, in a fifth of the time.

Most of that time goes to SeedSequence, which costs more than a small game costs to play. NumPy
keeps its hash fixed, so that a seed's stream never changes.
"""

from libc.stdint cimport uint32_t, uint64_t

import numpy as np
from numpy.random import PCG64, Generator
from numpy.random.bit_generator import ISeedSequence

cdef object MULTIPLIER = int("2360ED051FC65DA44385DF649FCCF645", 16)  # of PCG64
cdef object LOW_WORD = <uint64_t> -1


cdef inline uint32_t scramble(uint32_t word, uint32_t *key, uint32_t factor) noexcept:
    word ^= key[0]
    key[0] *= factor
    word *= key[0]
    return word ^ (word >> 16)


cdef void hash_seed(uint64_t seed, Py_ssize_t count, uint64_t *words) noexcept:
    cdef uint32_t pool[4]
    cdef uint32_t key = 0x43b0d7e5U, word
    cdef Py_ssize_t i, j
    for i in range(4):
        word = <uint32_t>(seed >> 32 * i) if i < 2 else 0
        pool[i] = scramble(word, &key, 0x931e8875U)
    for i in range(4):
        for j in range(4):
            if j != i:
                word = scramble(pool[i], &key, 0x931e8875U)
                word = <uint32_t>(0xca01f9ddU * pool[j] - 0x4973f715U * word)
                pool[j] = word ^ (word >> 16)
    key = 0x8b51f9ddU
    for i in range(count):
        words[i] = scramble(pool[2 * i % 4], &key, 0x58f38dedU)
        words[i] |= <uint64_t>scramble(pool[(2 * i + 1) % 4], &key, 0x58f38dedU) << 32


class HashedSeed(ISeedSequence):
    """The one part of a SeedSequence that PCG64 asks for. It cannot spawn."""

    def generate_state(self, Py_ssize_t n_words, dtype):
        state = np.empty(n_words, np.uint64)
        cdef uint64_t[::1] words = state
        hash_seed(self.seed, n_words, &words[0])
        return state


def generator(seed):
    """The stream of ``default_rng(seed)``, for a seed of at most 64 bits."""
    hashed = HashedSeed()
    hashed.seed = seed
    return Generator(PCG64(hashed))


def first_word(uint64_t seed):
    """The first raw number of that stream, for a caller who needs no more."""
    cdef uint64_t words[4]
    hash_seed(seed, 4, words)
    step = (<object> words[2] << 64 | words[3]) << 1 | 1
    state = step + (<object> words[0] << 64 | words[1])
    state = (state * MULTIPLIER + step) * MULTIPLIER + step
    cdef uint64_t high = state >> 64 & LOW_WORD, low = state & LOW_WORD, turn = high >> 58
    return (high ^ low) >> turn | (high ^ low) << (64 - turn) % 64
