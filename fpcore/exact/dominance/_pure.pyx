"""The cells that no plain correlated equilibrium uses, as far as single constraints show it.

If a player who is told one action never loses by another, the cells where that gains are out.
Without them, more deviations never lose. Such chains run through the traveler's dilemma and games
of prices or quantities, and each link multiplies the dual variables, soon beyond any precision.
"""

from libc.math cimport fabs
from libc.stdint cimport uint8_t

from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport greater, lesser

import numpy as np


cdef struct Player:
    Py_ssize_t actions, stride, lines, first_row
    const double *payoffs
    double noise
    Py_ssize_t *starts   # of the lines: the cells that differ only in this player's action
    Py_ssize_t *losing   # by constraint: the first line where the deviation may still lose
    Py_ssize_t *waiting  # by action: whether it lost a cell since its constraints were read


def eliminate(Meter meter, tuple shape, const double[:, ::1] payoffs, const double[::1] noise):
    """Which constraints can still be broken, and which cells are left.

    A gain within the player's `noise` rules nothing out. If the meter stops, neither is complete.
    """
    cdef Py_ssize_t count = len(shape), stride = payoffs.shape[1], total = 0, i, k, told
    cdef Player *players = <Player *> meter.allocate(count, sizeof(Player))
    cdef Player *own
    for i in range(count):
        own = players + i
        own.actions, own.payoffs, own.noise = shape[i], &payoffs[i, 0], noise[i]
        stride //= own.actions
        own.stride, own.lines, own.first_row = stride, payoffs.shape[1] // own.actions, total
        total += own.actions * own.actions
        own.starts, own.waiting = meter.indices(own.lines), meter.indices(own.actions)
        own.losing = meter.indices(own.actions * own.actions)
        for k in range(own.lines):
            own.starts[k] = k // stride * stride * own.actions + k % stride
        for k in range(own.actions):
            own.waiting[k] = True
        meter.poll()

    rows, cells = np.zeros(total, np.uint8), np.ones(payoffs.shape[1], np.uint8)
    cdef uint8_t[::1] breakable = rows, left = cells
    cdef bint again = True
    with nogil:
        while again and not meter.stopped:
            again = False
            for i in range(count):
                for told in range(players[i].actions):
                    if players[i].waiting[told] and not meter.stopped:
                        players[i].waiting[told], again = False, True
                        rule_out(meter, players, count, players + i, told, &left[0])
        for i in range(count):
            mark_breakable(meter, players + i, &left[0], &breakable[players[i].first_row])
    meter.raise_interruption()
    return rows.view(bool), cells.view(bool)


cdef void rule_out(
    Meter meter, Player *players, Py_ssize_t count, Player *own, Py_ssize_t told, uint8_t *left
) noexcept nogil:
    """Cells only leave, so each search for a loss goes on from where it last ended."""
    cdef Py_ssize_t *losing = own.losing + told * own.actions
    cdef Py_ssize_t instead, line, cell, step, j
    cdef double here, there
    for instead in range(own.actions):
        line, step = losing[instead], (instead - told) * own.stride
        if line == own.lines:
            continue
        while line < own.lines:
            cell = own.starts[line] + told * own.stride
            here, there = own.payoffs[cell], own.payoffs[cell + step]
            if left[cell] and here - there > rounding(own, here, there):
                break
            line += 1
        if spend(meter, 10.0 * (1 + line - losing[instead])):
            return
        losing[instead] = line
        if line < own.lines:
            continue
        for line in range(own.lines):
            cell = own.starts[line] + told * own.stride
            if left[cell] and own.payoffs[cell + step] - own.payoffs[cell] > own.noise:
                left[cell] = False
                for j in range(count):
                    players[j].waiting[cell // players[j].stride % players[j].actions] = True
        spend(meter, 10.0 * own.lines)


cdef inline double rounding(const Player *own, double here, double there) noexcept nogil:
    return lesser(4e-16 * greater(fabs(here), fabs(there)), own.noise)


cdef void mark_breakable(
    Meter meter, const Player *own, const uint8_t *left, uint8_t *rows
) noexcept nogil:
    cdef Py_ssize_t row, told, step, line, cell
    cdef double here, there
    for row in range(own.actions * own.actions):
        told = row // own.actions
        step, line = (row % own.actions - told) * own.stride, 0
        while line < own.lines and not rows[row]:
            cell = own.starts[line] + told * own.stride
            if left[cell]:
                here, there = own.payoffs[cell], own.payoffs[cell + step]
                rows[row] = there - here > rounding(own, here, there)
            line += 1
        if spend(meter, 5.0 * line):
            return
