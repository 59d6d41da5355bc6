"""Seeds and generators, for calls so short that NumPy's way to them would take longer.

``numpy.random.default_rng`` spends most of its time in SeedSequence, which hashes an integer into
the state of a PCG64 generator. NumPy keeps that hash fixed, so that a seed's stream never changes,
and this module computes the same one.
"""

from libc.stdint cimport uint32_t, uint64_t

import os

import numpy as np
from numpy.random import PCG64, Generator
from numpy.random.bit_generator import ISeedSequence

cdef enum:
    FRESH_WORDS = 64  # that one system call fetches

cdef list FRESH = []  # the system's random words that are yet to be used
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=FRESH.clear)

# An integer modulo 2^128.
cdef struct Wide:
    uint64_t high, low

cdef Wide MULTIPLIER = Wide(0x2360ED051FC65DA4ULL, 0x4385DF649FCCF645ULL)  # of PCG64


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
    """The first raw number of that stream, for a caller who needs no more.

    PCG64 steps its state to state * MULTIPLIER + increment. It takes one step to be seeded and one
    for a number, which is the exclusive or of the state's halves, turned by its top six bits.
    """
    cdef uint64_t words[4]
    hash_seed(seed, 4, words)
    cdef Wide increment = Wide(words[2] << 1 | words[3] >> 63, words[3] << 1 | 1)
    cdef Wide state = add(increment, Wide(words[0], words[1]))
    state = add(multiply(state, MULTIPLIER), increment)
    state = add(multiply(state, MULTIPLIER), increment)
    cdef uint64_t word = state.high ^ state.low, turn = state.high >> 58
    return word >> turn | word << (64 - turn) % 64


def fresh_word():
    """64 random bits from the operating system, which no other call or process gets."""
    while not FRESH:
        FRESH.extend(memoryview(os.urandom(8 * FRESH_WORDS)).cast("Q"))
    return FRESH.pop()


cdef inline Wide add(Wide a, Wide b) noexcept:
    cdef uint64_t low = a.low + b.low
    return Wide(a.high + b.high + (low < a.low), low)


cdef inline Wide multiply(Wide a, Wide b) noexcept:
    """Not every compiler has 128 bits, so the low words are multiplied by halves."""
    cdef uint64_t a0 = <uint32_t> a.low, a1 = a.low >> 32, b0 = <uint32_t> b.low, b1 = b.low >> 32
    cdef uint64_t first = a1 * b0 + (a0 * b0 >> 32), second = a0 * b1 + <uint32_t> first
    cdef uint64_t carry = a1 * b1 + (first >> 32) + (second >> 32)
    return Wide(carry + a.high * b.low + a.low * b.high, a.low * b.low)
