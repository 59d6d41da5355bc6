"""Fictitious play one step at a time, by the rules of QuantEcon and Nashpy.

Their iterates depend on absolute tolerances, arbitrary gains and random draws, so every step is
taken. What is saved is the evaluation: values are carried from step to step, and a response stands
until the opponents have moved far enough to use up its lead. Where rounding could decide which
actions tie, the values are computed once more just as the peers compute them.
"""

cimport cython
from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free
from libc.string cimport memcpy

from fpcore._runtime.fold cimport padded
from fpcore._runtime.sharing cimport allocate
from fpcore._runtime.simd cimport FP_ISA, vec, vif_less, vload, vmul, vset, vstore

import numpy as np

from fpcore._base.arrays import as_array, to_floats
from fpcore.games._profiles import split

ISA = FP_ISA.decode()

include "fpcore/compat/_beliefs.pxi"

cdef object ndarray = np.ndarray, asarray = np.asarray, float64 = np.dtype(float)

cdef enum:
    MAX_PLAYERS = 32
    SLICE_PAYOFFS = 1 << 25  # the most that are read before Python gets to hear Ctrl-C

# A constant gain shrinks unused probabilities into subnormal numbers, which are slow.
cdef double NEGLIGIBLE = 1e-300
cdef double MOST_MASS = 1.001  # probabilities may sum to a little more than 1
cdef double MOST_CARRIED = 1e290  # sums of larger payoffs could overflow while they are carried


@cython.final
cdef class Steps:
    """One run, which moves a flat profile in place. The payoffs must not change while it lasts.

    `arrays` are the players' tables as QuantEcon holds them. `choose` is None to take the first of
    the actions that tie, or else it draws one of k: `choose(k) < k`.
    """

    cdef Players everyone
    cdef Player players[MAX_PLAYERS]
    cdef Py_buffer views[MAX_PLAYERS]
    cdef Py_ssize_t held, width, cells
    cdef double mass       # at least the sum of any joint mix
    cdef double *memory
    cdef double *shocked   # scratch, each as long as the profile
    cdef double *errors
    cdef Py_ssize_t *tied
    cdef double[::1] profile
    cdef object arrays, shape, choose

    def __init__(self, arrays, tuple shape, tolerances, double[::1] profile, choose):
        cdef Py_ssize_t n = len(shape), room = 0, columns = 0, i
        cdef double choices = 1
        cdef Player *player
        if not 0 < n == len(arrays) <= MAX_PLAYERS:
            raise ValueError(f"players has {len(arrays)} entries, but nums_actions has {n}")
        self.arrays, self.shape, self.profile, self.choose = arrays, shape, profile, choose
        self.everyone.all, self.everyone.n, self.cells = self.players, n, 1
        for i in range(n):
            player = &self.players[i]
            player.actions, player.tolerance = shape[i], tolerances[i]
            player.mix = &profile[0] + self.width
            self.width += player.actions
            self.cells *= player.actions
            choices *= player.actions + 1
        for i in range(n):
            player = &self.players[i]
            self.hold(i)
            player.columns = self.cells // player.actions
            player.slices = choices / (player.actions + 1) - player.columns
            player.rounding = (self.width + player.columns + 16) * DBL_EPSILON
            columns = max(columns, player.columns)
            room += n * padded(player.actions) + gathered_size(&self.everyone, i)
        self.memory = allocate(room + 3 * self.width + (columns if n != 2 else 0))
        self.shocked = self.memory + room
        self.errors = self.shocked + self.width
        self.tied = <Py_ssize_t *>(self.errors + self.width)
        self.everyone.joint = self.errors + 2 * self.width
        room = 0
        for i in range(n):
            player = &self.players[i]
            player.terms = self.memory + room
            player.gathered = player.terms + n * padded(player.actions)
            room += n * padded(player.actions) + gathered_size(&self.everyone, i)

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.held):
            PyBuffer_Release(&self.views[i])
        free(self.memory)

    cdef int hold(self, Py_ssize_t i) except -1:
        """Take hold of a player's table, or of a copy if it is not of floats in C order."""
        cdef Py_buffer *view = &self.views[i]
        cdef Py_ssize_t n = self.everyone.n, k
        array = self.arrays[i]
        if type(array) is ndarray and array.dtype.kind in ("f", "i") and array.itemsize <= 8:
            table = asarray(array, float64, "C")
        else:
            table = self.checked_floats(i)
        PyObject_GetBuffer(table, view, PyBUF_STRIDES)
        if <size_t>view.buf % sizeof(double):
            PyBuffer_Release(view)
            PyObject_GetBuffer(table.copy(), view, PyBUF_STRIDES)
        self.held += 1
        self.players[i].table = <const double *>view.buf
        for k in range(n):
            if view.ndim != n or view.shape[k] != next_to(&self.everyone, i, k).actions:
                raise ValueError(
                    f"players[{i}].payoff_array has shape {table.shape}, but with nums_actions "
                    f"{self.shape} it needs {self.shape[i:] + self.shape[:i]}"
                )
        return 0

    cdef checked_floats(self, Py_ssize_t i):
        name = f"players[{i}].payoff_array"
        return to_floats(name, as_array(name, self.arrays[i]))

    def average(
        self,
        Py_ssize_t steps,
        double period,               # of the first step
        gain,                        # each step's weight, one for all, or None for 1/(period + 2)
        const double[:, ::1] shocks,  # IN or None: what each step adds to the values
        double[:, ::1] history,      # OUT or None: the profile after each step
    ):
        """Move the mixes toward the best responses, as QuantEcon does."""
        cdef const double[::1] gains
        cdef Schedule schedule = Schedule(steps, period, -1, NULL, NULL, NULL, False)
        if isinstance(gain, float):
            schedule.gain = gain
        elif gain is not None:
            gains = gain
            schedule.gains = &gains[0]
        if shocks is not None:
            schedule.shocks = &shocks[0, 0]
        if history is not None:
            schedule.history = &history[0, 0]
        self.mass = MOST_MASS
        self.run(&schedule)

    def count(self, double[:, ::1] history):
        """Add two players' best responses to their counts, once for each row, as Nashpy does."""
        cdef Schedule schedule = Schedule(history.shape[0], 0, 1, NULL, NULL, &history[0, 0], True)
        cdef Py_ssize_t a
        self.players[0].lead = self.players[1].lead = 0  # they allowed for a smaller mass
        self.mass = schedule.steps
        for a in range(self.width):
            self.mass += self.profile[a]
        self.run(&schedule)

    cdef int run(self, const Schedule *schedule) except -1:
        cdef Py_ssize_t each = 1 + SLICE_PAYOFFS // (self.everyone.n * (self.cells + 100))
        cdef Py_ssize_t step = 0, last
        while step < schedule.steps:
            PyErr_CheckSignals()
            last = min(step + each, schedule.steps)
            with nogil:
                while step < last:
                    self.take_step(schedule, step)
                    step += 1
        return 0

    cdef int take_step(self, const Schedule *schedule, Py_ssize_t step) except -1 nogil:
        cdef const double *shocks = schedule.shocks + step * self.width if schedule.shocks else NULL
        cdef Py_ssize_t n = self.everyone.n, switches = 0, before, i
        cdef Player *player
        for i in range(n):
            player = &self.players[i]
            before = player.response
            if shocks or not player.lead > 0:
                self.respond(i, shocks + (player.mix - self.players[0].mix) if shocks else NULL)
            player.switched = player.response != before
            switches += player.switched

        cdef double gain = schedule.gains[step] if schedule.gains else schedule.gain
        if gain < 0:
            gain = 1 / (schedule.period + step + 2)
        cdef bint goes_on = step + 1 < schedule.steps
        cdef double kept = 1 if schedule.counts else 1 - gain
        # The most that this step can change the gap between two actions, in spans.
        cdef double reach = MOST_MASS * (1 if schedule.counts else 2 * (n - 1) * gain)
        for i in range(n):
            player = &self.players[i]
            player.lead -= reach * player.span + 8 * n * DBL_EPSILON * self.mass * player.size
            player.has_terms &= switches == player.switched
            if player.has_values and goes_on and is_worth_carrying(player, n, shocks != NULL):
                if not player.has_terms:
                    expand(&self.everyone, i)
                carry(player, n - 1, kept, gain)
            else:
                player.has_values = player.has_terms = False
        if not schedule.counts:
            fade(self.players[0].mix, self.width, kept)
        for i in range(n):
            self.players[i].mix[self.players[i].response] += gain
        if schedule.history:
            memcpy(
                schedule.history + step * self.width, self.players[0].mix,
                self.width * sizeof(double),
            )
        return 0

    cdef int respond(self, Py_ssize_t i, const double *shocks) except -1 nogil:
        """Choose a response, from values that are as exact as the choice needs."""
        cdef Player *player = &self.players[i]
        cdef const double *values = self.shocked if shocks else player.terms
        cdef Py_ssize_t ties = 0, a
        cdef double best, second, error
        player.lead = 0
        while not ties and (player.has_values or evaluate(&self.everyone, i)):
            for a in range(player.actions if shocks else 0):
                self.shocked[a] = player.terms[a] + shocks[a]
            top_two(values, player.actions, &best, &second)
            error = (player.rounding + player.drift) * self.mass * player.size
            player.lead = best - second - player.tolerance - 2 * widened(player, error, best)
            if player.lead > 0:
                if values[player.response] != best:
                    player.response = 0
                    while values[player.response] != best:
                        player.response += 1
                return 0
            for a in range(player.actions):
                self.errors[a] = error
            ties = list_ties(player, values, self.errors, self.tied)
            if not ties and not player.drift:
                bound_closely(&self.everyone, i, self.errors)
                ties = list_ties(player, values, self.errors, self.tied)
                break
            player.has_values = ties > 0
        a = 0
        if not ties or (ties > 1 and self.choose is not None):
            with gil:
                ties = ties or self.list_peers_ties(i, shocks)
                if ties > 1 and self.choose is not None:
                    a = self.choose(ties)
        player.response = self.tied[a]
        return 0

    cdef Py_ssize_t list_peers_ties(self, Py_ssize_t i, const double *shocks) except -1:
        """The same products of the same arrays round as they do for the peers."""
        cdef const Player *player = &self.players[i]
        cdef Py_ssize_t ties = 0, k
        values = self.arrays[i]
        if not player.has_values or type(values) is not ndarray or values.dtype.hasobject:
            values = self.checked_floats(i)
        mixes = split(asarray(self.profile), self.shape)
        with np.errstate(over="ignore"):
            for k in range(self.everyone.n - 1, 0, -1):
                values = values @ mixes[(i + k) % self.everyone.n]
            if shocks:
                values = values + np.array([shocks[k] for k in range(player.actions)])
            tied = np.flatnonzero(values >= values.max() - player.tolerance).tolist()
        for k in tied or [0]:
            self.tied[ties] = k
            ties += 1
        return ties


cdef struct Schedule:
    Py_ssize_t steps
    double period
    double gain           # negative for 1/(period + 2)
    const double *gains   # each of these three may be NULL
    const double *shocks
    double *history
    bint counts           # whether a step adds to the mixes, and takes nothing from them


cdef inline bint is_worth_carrying(
    const Player *player, Py_ssize_t n, bint shocked
) noexcept nogil:
    """Whether carrying the values is safe, and costs less than computing them when needed."""
    cdef bint is_cheaper = (3 if shocked else 1) * player.slices <= player.columns
    return n > 1 and is_cheaper and player.size < MOST_CARRIED


cdef inline Py_ssize_t gathered_size(const Players *players, Py_ssize_t i) noexcept nogil:
    cdef const Player *player = players.all + i
    if not is_worth_carrying(player, players.n, False):
        return 0
    cdef Py_ssize_t kept_columns = player.columns // next_to(players, i, players.n - 1).actions
    return kept_columns * (padded(player.actions) + 1)


cdef inline void fade(double *profile, Py_ssize_t width, double kept) noexcept nogil:
    cdef vec four
    cdef Py_ssize_t a
    for a in range(0, width - 3, 4):
        four = vmul(vload(profile + a), vset(kept))
        vstore(profile + a, vif_less(four, vset(NEGLIGIBLE), vset(0), four))
    for a in range(width & ~3, width):
        profile[a] = 0 if profile[a] * kept < NEGLIGIBLE else profile[a] * kept


cdef inline double widened(const Player *player, double error, double value) noexcept nogil:
    """An error, with that of adding a shock and of subtracting the tolerance."""
    return error + 4 * DBL_EPSILON * fabs(value) + 4 * DBL_EPSILON * player.tolerance


cdef Py_ssize_t list_ties(
    const Player *player, const double *values, double *errors, Py_ssize_t *tied
) noexcept nogil:
    """List the actions within the tolerance of the best. Return how many, or 0 if in doubt."""
    cdef double least = -INFINITY, most = -INFINITY, next_most = -INFINITY, high, rival
    cdef Py_ssize_t a, count = 0
    for a in range(player.actions):
        errors[a] = widened(player, errors[a], values[a])
        high = values[a] + errors[a]
        least = max(least, values[a] - errors[a])
        next_most, most = max(next_most, min(most, high)), max(most, high)
    for a in range(player.actions):
        high = values[a] + errors[a]
        rival = next_most if high == most else most
        if values[a] - errors[a] >= rival - player.tolerance:
            tied[count] = a
            count += 1
        elif not high < least - player.tolerance:
            return 0
    return count
