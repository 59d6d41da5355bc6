"""Dominance as far as comparisons of two payoffs show it.

A player's table has a row for each action, and a column for each *line*: a choice of all the
others. Take an action a, and a *rival* b that never loses to it. Then a is a best reply only to
beliefs that give no weight to the lines where b gains, so those lines are *ruled out* for a.
Without them more rivals never lose, and rule out more lines. If such a chain leaves no line, a is
strictly dominated by the mixture that gives its k-th rival a weight of δᵏ, for a small enough δ.

Long chains run through the traveler's dilemma and games of prices or quantities. No linear program
in floats can follow them, since the margin of dominance shrinks with each link.

Lines only leave. So the search for a line where a rival loses goes on from where it last ended, and
all the chains of one action together read the table about twice.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t

from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport lesser
from fpcore._runtime.simd cimport FP_ISA, lowest_bit, vat_most, vload

import numpy as np

ISA = FP_ISA.decode()

# In a correlated equilibrium, a loss of this share of the payoff, two ulps, is a tie.
cdef double TIE = 4e-16


# One action against its rivals. A rival loses on a line where its entry in `for_losses` is below
# the floor, and gains where its entry in `for_gains` is above the ceiling. On a line that is out,
# floor and ceiling are infinite.
cdef struct Contest:
    Py_ssize_t actions, lines
    const double *for_losses
    const double *for_gains
    double *floors
    double *ceilings
    Py_ssize_t *losing     # by rival: the first line where it may lose; `lines` once it is spent
    Py_ssize_t *ruled_out  # the lines that have left, in order
    Py_ssize_t count       # how many they are


cdef inline Py_ssize_t first_below(
    const double *values, const double *bounds, Py_ssize_t first, Py_ssize_t end
) noexcept nogil:
    """The first place from `first` on where a value is below its bound, or else `end`."""
    cdef int at_least
    while first + 4 <= end:
        at_least = vat_most(vload(bounds + first), vload(values + first))
        if at_least != 15:
            return first + lowest_bit(15 ^ at_least)
        first += 4
    while first < end and not values[first] < bounds[first]:
        first += 1
    return first if first < end else end


cdef void follow_chains(Meter meter, Contest *contest, bint one_link) noexcept nogil:
    """Rule lines out, sweeping up and down the rivals in turn, since chains run either way."""
    cdef Py_ssize_t lines = contest.lines, end = lines, before = -1, k, rival, line
    cdef const double *row
    cdef bint upward = False
    contest.count = 0
    while contest.count > before:
        before, upward = contest.count, not upward
        for k in range(contest.actions):
            rival = k if upward else contest.actions - 1 - k
            if contest.losing[rival] == lines:
                continue
            while end and contest.floors[end - 1] == -INFINITY == -contest.ceilings[end - 1]:
                end -= 1
            row = contest.for_losses + rival * lines
            line = first_below(row, contest.floors, contest.losing[rival], end)
            if spend(meter, 10.0 + fabs(<double> (line - contest.losing[rival]))):
                return
            contest.losing[rival] = line if line < end else lines
            if line < end:
                continue
            rule_out_gains(contest, contest.for_gains + rival * lines, end)
            if spend(meter, <double> end) or (one_link and contest.count):
                return


cdef inline void rule_out_gains(Contest *contest, const double *row, Py_ssize_t end) noexcept nogil:
    cdef Py_ssize_t line = first_below(contest.ceilings, row, 0, end)
    while line < end:
        contest.floors[line], contest.ceilings[line] = -INFINITY, INFINITY
        contest.ruled_out[contest.count] = line
        contest.count += 1
        line = first_below(contest.ceilings, row, line + 1, end)


def rule_out(
    Meter meter, const double[:, ::1] for_losses, double[::1] floors,
    const double[:, ::1] for_gains, double[::1] ceilings, Py_ssize_t[::1] losing, bint one_link,
):
    """The lines that are ruled out for one action. The arguments are those of a `Contest`.

    With `one_link`, the first rival that rules out any line is also the last.
    """
    result = np.empty(len(floors), np.intp)
    cdef Py_ssize_t[::1] ruled_out = result
    cdef Contest contest = Contest(
        losing.shape[0], floors.shape[0], &for_losses[0, 0], &for_gains[0, 0], &floors[0],
        &ceilings[0], &losing[0], &ruled_out[0], 0,
    )
    with nogil:
        follow_chains(meter, &contest, one_link)
    meter.raise_interruption()
    return result[:contest.count]


# Correlated equilibria. The mediator's draw is a belief for each player who is told an action. So a
# cell that is ruled out for one player is out for all, and the chains run from player to player.

cdef struct Player:
    Py_ssize_t actions, lines, stride  # `stride` is between the cells of a line
    Py_ssize_t first_row               # among the constraints, which go by (told, rival)
    const double *table
    double noise
    Py_ssize_t *starts   # each line's first cell
    Py_ssize_t *losing   # by constraint, as in a Contest
    Py_ssize_t *waiting  # by action: whether it lost a cell since its last contest


def live_cells(Meter meter, list tables, const double[::1] noise):
    """Which incentive constraints can still be broken, and which cells are left.

    A gain within the player's `noise` rules nothing out. If the meter stops, neither is complete.
    """
    cdef Py_ssize_t count = len(tables), size = tables[0].size, stride = size, total = 0, i
    cdef Player *players = <Player *> meter.allocate(count, sizeof(Player))
    for i in range(count):
        stride //= len(tables[i])
        set_up(meter, players + i, tables[i], stride)
        players[i].noise, players[i].first_row = noise[i], total
        total += players[i].actions * players[i].actions
    cdef Py_ssize_t longest = max([table.shape[1] for table in tables])
    cdef Contest contest
    contest.floors, contest.ceilings = meter.doubles(longest), meter.doubles(longest)
    contest.ruled_out = meter.indices(longest)
    rows, cells = np.zeros(total, np.uint8), np.ones(size, np.uint8)
    cdef uint8_t[::1] breakable = rows, live = cells
    with nogil:
        while sweep(meter, players, count, &contest, &live[0]):
            pass
        for i in range(count):
            mark_breakable(meter, players + i, &contest, &live[0], &breakable[players[i].first_row])
    meter.raise_interruption()
    return rows.view(bool), cells.view(bool)


cdef int set_up(Meter meter, Player *own, const double[:, ::1] table, Py_ssize_t stride) except -1:
    cdef Py_ssize_t k
    own.actions, own.lines = table.shape[0], table.shape[1]
    own.table, own.stride = &table[0, 0], stride
    own.starts, own.waiting = meter.indices(own.lines), meter.indices(own.actions)
    own.losing = meter.indices(own.actions * own.actions)
    for k in range(own.lines):
        own.starts[k] = k // stride * stride * own.actions + k % stride
    for k in range(own.actions):
        own.waiting[k] = True
    meter.poll()
    return 0


cdef void prepare(
    Contest *contest, const Player *own, Py_ssize_t told, const uint8_t *live, double least_gain
) noexcept nogil:
    """Set up the contest of the action that a player is told, on its live cells."""
    cdef Py_ssize_t line
    cdef double payoff, tie
    contest.actions, contest.lines = own.actions, own.lines
    contest.for_losses = contest.for_gains = own.table
    contest.losing = own.losing + told * own.actions
    for line in range(own.lines):
        if live[own.starts[line] + told * own.stride]:
            payoff = own.table[told * own.lines + line]
            tie = lesser(TIE * fabs(payoff), own.noise)
            contest.floors[line] = payoff - tie
            contest.ceilings[line] = payoff + (least_gain if least_gain > tie else tie)
        else:
            contest.floors[line], contest.ceilings[line] = -INFINITY, INFINITY


cdef bint sweep(
    Meter meter, Player *players, Py_ssize_t count, Contest *contest, uint8_t *live
) noexcept nogil:
    """Hold the contest of every waiting action, and tell whether any cell left."""
    cdef Player *own
    cdef Py_ssize_t i, j, told, k, cell
    cdef bint changed = False
    for i in range(count):
        own = players + i
        for told in range(own.actions):
            if not own.waiting[told]:
                continue
            if spend(meter, 5.0 * own.lines):
                return False
            prepare(contest, own, told, live, own.noise)
            follow_chains(meter, contest, False)
            for k in range(contest.count):
                cell = own.starts[contest.ruled_out[k]] + told * own.stride
                live[cell], changed = False, True
                for j in range(count):
                    players[j].waiting[cell // players[j].stride % players[j].actions] = True
            own.waiting[told] = False
    return changed


cdef void mark_breakable(
    Meter meter, const Player *own, Contest *contest, const uint8_t *live, uint8_t *rows
) noexcept nogil:
    """Mark the constraints whose rival gains in some live cell."""
    cdef Py_ssize_t told, rival, line
    for told in range(own.actions):
        if spend(meter, 5.0 * own.lines):
            return
        prepare(contest, own, told, live, 0)
        for rival in range(own.actions):
            line = first_below(contest.ceilings, own.table + rival * own.lines, 0, own.lines)
            rows[told * own.actions + rival] = line < own.lines
            spend(meter, 10.0 + line)
