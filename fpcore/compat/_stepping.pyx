"""Fictitious play one step at a time, by the rules of QuantEcon and Nashpy.

Their iterates depend on absolute tolerances, arbitrary gains and random draws, so every step is
taken. What is saved is the evaluation: a response stands until the opponents have moved far enough
to use up its lead over the runner-up.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from fpcore._runtime.fold cimport fold, fold_streaming

import numpy as np

cdef enum:
    CACHED_CELLS = 32768  # larger tables are streamed from memory

# A constant gain shrinks unused probabilities into subnormal numbers, which are slow.
cdef double NEGLIGIBLE = 1e-300


cdef struct Player:
    const double *table
    double *mix
    Py_ssize_t actions
    Py_ssize_t offset    # of the player's actions in a flat profile
    Py_ssize_t response
    double lead          # the response stands while this is positive


cdef const double *action_values(
    const Player *players, Py_ssize_t n, Py_ssize_t i, Py_ssize_t cells, double *out, double *spare
) noexcept nogil:
    """Contract player i's table with the mixes of players i - 1, i - 2, ... in turn."""
    cdef const double *rows = players[i].table
    cdef const Player *other
    cdef Py_ssize_t k
    cdef bint streamed
    for k in range(1, n):
        other = &players[i - k if k <= i else i - k + n]
        streamed = cells > CACHED_CELLS
        cells //= other.actions
        if streamed:
            fold_streaming(rows, cells, other.mix, other.actions, cells, NULL, out)
        else:
            fold(rows, cells, other.mix, other.actions, cells, NULL, out)
        rows = out
        out, spare = spare, out
    return rows


cdef Py_ssize_t respond(
    Player *player, const double *values, double tolerance, int64_t *tied
) noexcept nogil:
    """List the actions within the tolerance of the best, take the first, and return how many."""
    cdef double best = -INFINITY, second = -INFINITY
    cdef Py_ssize_t a, count = 0
    for a in range(player.actions):
        second = max(second, min(best, values[a]))
        best = max(best, values[a])
    for a in range(player.actions):
        tied[count] = a
        count += values[a] >= best - tolerance
    player.response = tied[0]
    player.lead = best - second - tolerance
    return count


cdef void average_in(Player *player, double gain) noexcept nogil:
    cdef double *mix = player.mix
    cdef double kept
    cdef Py_ssize_t a
    for a in range(player.actions):
        kept = mix[a] * (1 - gain)
        mix[a] = 0 if kept < NEGLIGIBLE else kept
    mix[player.response] += gain


def advance(
    const double[:, ::1] tables,      # IN: a padded row per player, axes i - 1, i - 2, ..., i
    tuple shape,
    const double[::1] spans,          # IN: the range of each player's payoffs
    const double[::1] errors,         # IN: a bound on the rounding in each player's values
    const double[::1] tolerances,     # IN: values this close to the best tie with it
    double[::1] profile,              # INOUT: flat
    Py_ssize_t steps,
    const double[::1] gains,          # IN: each step's weight; None adds 1 to two players' counts
    const double[:, ::1] shocks,      # IN or None: what each step adds to the values
    double[:, ::1] history,           # OUT or None: the profile after each step
    choose,                           # None, or draws one of k tied actions: choose(k) < k
):
    """Take `steps` steps. The GIL is held only to call `choose`."""
    cdef Py_ssize_t n = len(shape), cells = 1, total = 0, room = 0
    cdef Py_ssize_t step, i, a, ties
    cdef bint counting = gains is None, shocked = shocks is not None
    cdef bint recording = history is not None, drawing = choose is not None
    cdef unsigned char[::1] records = np.zeros(n * sizeof(Player), np.uint8)
    cdef Player *players = <Player *>&records[0]
    cdef Player *player
    cdef const double *values
    cdef double reach

    for i in range(n):
        players[i].table = &tables[i, 0]
        players[i].mix = &profile[total]
        players[i].actions = shape[i]
        players[i].offset = total
        total += players[i].actions
        cells *= players[i].actions
    for i in range(n):
        room = max(room, cells // players[i].actions, players[i].actions)
    cdef double[:, ::1] scratch = np.zeros((2, room + 3))
    cdef int64_t[::1] tied = np.empty(total, np.int64)

    with nogil:
        for step in range(steps):
            for i in range(n):
                player = &players[i]
                if player.lead > errors[i] and not shocked:
                    continue
                values = action_values(players, n, i, cells, &scratch[0, 0], &scratch[1, 0])
                if shocked:
                    for a in range(player.actions):
                        scratch[0, a] = values[a] + shocks[step, player.offset + a]
                    values = &scratch[0, 0]
                ties = respond(player, values, tolerances[i], &tied[0])
                if ties > 1 and drawing:
                    with gil:
                        a = choose(ties)
                    player.response = tied[a]

            # The most that this step can change the gap between two actions, in spans.
            reach = 1 if counting else 2 * (n - 1) * gains[step]
            for i in range(n):
                player = &players[i]
                player.lead -= reach * spans[i] + errors[i]
                if counting:
                    player.mix[player.response] += 1
                else:
                    average_in(player, gains[step])
            if recording:
                for a in range(total):
                    history[step, a] = profile[a]
