"""Nashpy's responses: the test of a best response, and stochastic fictitious play."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, exp, fabs
from libc.string cimport memcpy

from fpcore.compat._bimatrix._game cimport Bimatrix, losses_against, new_vector

import numpy as np

cdef object asarray = np.asarray, float64 = np.dtype(float)

# Two expected payoffs tie if they differ by this share of their terms' sizes. That covers their
# sums, and the rounding of an equilibrium's probabilities.
cdef double TIE = 64 * DBL_EPSILON


def is_best_response(payoffs, strategy, opponent):
    """Whether each action in use earns the most, up to rounding. A row is an own action."""
    if payoffs.ndim != 2:
        raise ValueError(f"the payoffs must be a matrix, but have shape {payoffs.shape}")
    opponent = as_strategy(opponent, payoffs.shape[1])
    cdef const double[:] values = asarray(payoffs @ opponent, float64)
    cdef const double[:] own = as_strategy(strategy, values.shape[0])
    cdef Py_ssize_t best = 0, worst = -1, a
    for a in range(values.shape[0]):
        if not fabs(values[a]) + fabs(own[a]) < INFINITY:
            raise ValueError("the payoffs and the strategies must be finite")
        best = a if values[a] > values[best] else best
        if own[a] > 0 and (worst < 0 or values[a] < values[worst]):
            worst = a
    if worst < 0 or values[worst] == values[best]:
        return True
    cdef double size = weighted_size(payoffs[best], opponent)
    size += weighted_size(payoffs[worst], opponent)
    return values[best] - values[worst] <= TIE * size


cdef object as_strategy(values, Py_ssize_t actions):
    """A vector of floats, from one that may stand as a matrix's only row or column."""
    strategy = asarray(values, float64)
    if strategy.ndim != 1:
        if strategy.size not in strategy.shape:
            raise ValueError(f"a strategy must be a vector, but has shape {strategy.shape}")
        strategy = strategy.ravel()
    if len(strategy) != actions:
        raise ValueError(
            f"a strategy has {len(strategy)} entries, but its player has {actions} actions"
        )
    return strategy


cdef double weighted_size(row, const double[:] weights) except -1:
    cdef const double[:] payoffs = asarray(row, float64)
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(weights.shape[0]):
        total += fabs(payoffs[k] * weights[k])
    return total


@cython.final
cdef class LogitPlay:
    """Stochastic fictitious play, from the flat counts of both players, which it adds to.

    In a step each player draws an action with probabilities in proportion to exp((u + e) / noise).
    Here u is the expected payoff against the other's counts, or against all actions alike if there
    are none, and e is uniform from 0 to `largest_shock`. The expected payoffs are carried from step
    to step, so a step reads one row of each table.
    """

    cdef Bimatrix game
    cdef double[::1] flat_counts
    cdef double *counts[2]
    cdef double *values[2]  # of each player's actions
    cdef double totals[2]   # of each player's counts
    cdef double noise, largest_shock

    def __cinit__(self, Bimatrix game, double[::1] counts, double noise, double largest_shock):
        cdef Py_ssize_t p, a
        cdef double share
        self.game, self.flat_counts = game, counts
        self.noise, self.largest_shock = noise, largest_shock
        for p in range(2):
            self.counts[p] = &counts[p * game.count[0]]
            self.values[1 - p] = game.memory.doubles(game.count[1 - p])
            for a in range(game.count[p]):
                self.totals[p] += self.counts[p][a]
            share = 1.0 / game.count[p]
            for a in range(game.count[p]):
                if self.totals[p]:
                    share = self.counts[p][a] / self.totals[p]
                self.mix_in(p, a, 1, share)

    def step(self, const double[::1] uniforms):
        """Return the new counts and the distributions of the draws, each a list of two arrays.

        `uniforms` has a number from [0, 1) for each action's shock, and then for each draw.
        """
        cdef Py_ssize_t m = self.game.count[0], n = self.game.count[1], p
        cdef Py_ssize_t played[2]
        cdef double *data
        cdef double before
        cdef list counts = [], distributions = []
        for p in range(2):
            distributions.append(new_vector(self.game.count[p], &data))
            self.respond(p, &uniforms[p * m], data)
            played[p] = draw(data, self.game.count[p], uniforms[m + n + p])
        for p in range(2):
            self.counts[p][played[p]] += 1
            before, self.totals[p] = self.totals[p], self.totals[p] + 1
            self.mix_in(p, played[p], before / self.totals[p], 1 / self.totals[p])
            counts.append(new_vector(self.game.count[p], &data))
            memcpy(data, self.counts[p], self.game.count[p] * sizeof(double))
        return counts, distributions

    cdef void mix_in(
        self, Py_ssize_t player, Py_ssize_t action, double kept, double share
    ) noexcept:
        """Keep a part of the opponent's values, and add a share of those against an action."""
        cdef const double *losses = losses_against(self.game, player, action)
        cdef double *values = self.values[1 - player]
        cdef Py_ssize_t reply
        for reply in range(self.game.count[1 - player]):
            values[reply] = kept * values[reply] - share * losses[reply]

    cdef void respond(self, Py_ssize_t player, const double *uniforms, double *out) noexcept:
        """Write the logit response. Measured from the best value, no exponential overflows."""
        cdef Py_ssize_t count = self.game.count[player], a
        cdef double best = -INFINITY, total = 0
        for a in range(count):
            out[a] = self.values[player][a] + uniforms[a] * self.largest_shock
            best = max(best, out[a])
        for a in range(count):
            out[a] = 1 if out[a] == best else exp((out[a] - best) / self.noise)
            total += out[a]
        for a in range(count):
            out[a] /= total


cdef Py_ssize_t draw(const double *distribution, Py_ssize_t count, double uniform) noexcept:
    """The action at which the cumulative probability passes a uniform number."""
    cdef Py_ssize_t a, last = 0
    cdef double total = 0
    for a in range(count):
        if distribution[a] > 0:
            total, last = total + distribution[a], a
            if total > uniform:
                break
    return last
