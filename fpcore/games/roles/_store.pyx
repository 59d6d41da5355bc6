"""A role game's payoffs, and the way between them and a list of profiles."""

cimport cython
from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int64_t

from fpcore._runtime.rows cimport greater, lesser

import numpy as np


@cython.final
cdef class Store:
    """The layout of a game whose sizes are within the limits, and later its payoffs.

    A profile's number orders the first role's counts slowest, and each role's as an axis does.
    There, counts whose running totals over the actions are t_a have the rank

        sum over a of ways(t_a, a) - ways(t_(a-1), a).
    """

    def __cinit__(self, tuple sizes, tuple shape):
        cdef Layout *layout = &self.layout
        cdef Role *role
        cdef Py_ssize_t length
        cdef list spreads = []
        cdef int r
        self.owned, self.profiles, layout.roles = [], 1, len(sizes)
        layout.role = <Role *> self.reserve(layout.roles * sizeof(Role))
        for r in range(layout.roles):
            role = &layout.role[r]
            role.size, role.actions, role.first = sizes[r], shape[r], layout.width
            layout.width += role.actions
            layout.widest = max(layout.widest, role.actions)
            self.count_ways(role)
        for r in range(layout.roles - 1, -1, -1):
            role = &layout.role[r]
            role.profile_stride = self.profiles
            length = ways(role, role.size, role.actions - 1)
            self.profiles *= length
            spreads.insert(0, length)
        self.order_axes(sorted(range(layout.roles), key=spreads.__getitem__))
        layout.lows = <double *> self.reserve(2 * layout.width * sizeof(double))
        layout.highs = layout.lows + layout.width

    cdef void *reserve(self, Py_ssize_t size) except NULL:
        cdef bytearray block = bytearray(size + 1)
        self.owned.append(block)
        return <char *> block

    cdef int count_ways(self, Role *role) except -1:
        cdef Py_ssize_t last, k, total, length = role.size + 1
        if role.actions > 2:
            role.known_ways = <Py_ssize_t *> self.reserve(
                (role.actions - 2) * length * sizeof(Py_ssize_t)
            )
        for last in range(2, role.actions):
            total = 0
            for k in range(length):
                total += ways(role, k, last - 1)
                role.known_ways[(last - 2) * length + k] = total
        return 0

    cdef void order_axes(self, list order) noexcept:
        cdef Layout *layout = &self.layout
        cdef Role *role
        cdef Py_ssize_t length
        cdef int r, s
        for r in range(layout.roles):
            role = &layout.role[r]
            role.rows = 1
            for s in reversed(order):
                role.stride[s] = role.rows * role.actions
                length = ways(&layout.role[s], opponents(layout, r, s), layout.role[s].actions - 1)
                role.rows *= length
            for s in order:
                if opponents(layout, r, s) and layout.role[s].actions > 1:
                    role.axis[role.axes] = s
                    role.axes += 1
            layout.payoffs += role.rows * role.actions

    def allocate(self):
        """Make room for the payoffs, which are to be written and then sealed."""
        cdef double[::1] room = np.zeros(self.layout.payoffs + 4)  # a vector load may overrun
        cdef double *table = &room[0]
        cdef int r
        self.payoffs = room.base[:self.layout.payoffs]
        for r in range(self.layout.roles):
            self.layout.role[r].table = table
            table += self.layout.role[r].rows * self.layout.role[r].actions

    def table(self, int own):
        """A view of a role's table, and the stride in rows of each role's counts."""
        cdef const Role *role = &self.layout.role[own]
        cdef Py_ssize_t begin = role.table - self.layout.role[0].table
        table = self.payoffs[begin:begin + role.rows * role.actions].reshape(role.rows, -1)
        return table, [role.stride[s] // role.actions for s in range(self.layout.roles)]

    def seal(self):
        """Note the payoffs' ranges, lock them, and return the largest in size."""
        cdef Role *role
        cdef double *lows
        cdef double *highs
        cdef double bound = 0
        cdef Py_ssize_t row, a
        cdef int r
        with nogil:
            for r in range(self.layout.roles):
                role = &self.layout.role[r]
                lows, highs = self.layout.lows + role.first, self.layout.highs + role.first
                role.low, role.high = INFINITY, -INFINITY
                for a in range(role.actions):
                    lows[a] = highs[a] = role.table[a]
                for row in range(1, role.rows):
                    for a in range(role.actions):
                        lows[a] = lesser(lows[a], role.table[row * role.actions + a])
                        highs[a] = greater(highs[a], role.table[row * role.actions + a])
                for a in range(role.actions):
                    role.low, role.high = lesser(role.low, lows[a]), greater(role.high, highs[a])
                bound = greater(bound, greater(role.high, -role.low))
        self.payoffs.setflags(write=False)
        return bound

    def number(self, const int64_t[:, ::1] counts, int64_t[::1] numbers):
        """Write each profile's number. Return the first row that is no profile, or -1."""
        cdef const Role *role
        cdef Py_ssize_t k, a, used, count
        cdef int r
        for k in range(counts.shape[0]):
            numbers[k] = 0
            for r in range(self.layout.roles):
                role, used = &self.layout.role[r], 0
                for a in range(role.actions):
                    count = counts[k, role.first + a]
                    if count < 0 or count > role.size - used:
                        return k
                    if count:
                        numbers[k] += role.profile_stride * (
                            ways(role, used + count, a) - ways(role, used, a)
                        )
                        used += count
                if used != role.size:
                    return k
        return -1

    def list_counts(self, Py_ssize_t first, Py_ssize_t length):
        """The counts of so many profiles, from the one of number `first` on."""
        listed = np.zeros((length, self.layout.width), np.int64)
        cdef int64_t[:, ::1] counts = listed
        cdef Py_ssize_t k, a
        with nogil:
            find_counts(&self.layout, first, &counts[0, 0])
            for k in range(1, length):
                for a in range(self.layout.width):
                    counts[k, a] = counts[k - 1, a]
                next_counts(&self.layout, &counts[k, 0])
        return listed

    def put(self, const int64_t[:, ::1] counts, const double[:, ::1] payoffs):
        """Keep the payoffs of some profiles' actions in use. Tell whether all are finite."""
        return exchange(&self.layout, counts, <double *> &payoffs[0, 0], True)

    def get(self, const int64_t[:, ::1] counts):
        """The payoffs of some profiles, with 0 for an action that is not in use."""
        found = np.zeros((counts.shape[0], self.layout.width))
        cdef double[:, ::1] payoffs = found
        exchange(&self.layout, counts, &payoffs[0, 0], False)
        return found


cdef void find_counts(const Layout *layout, Py_ssize_t number, int64_t *counts) noexcept nogil:
    cdef const Role *role
    cdef Py_ssize_t rank, left, a, low, high, middle
    cdef int r
    for r in range(layout.roles):
        role = &layout.role[r]
        rank, left = number // role.profile_stride, role.size
        number %= role.profile_stride
        for a in range(role.actions - 1, 0, -1):
            low, high = 0, left
            while low < high:
                middle = (low + high + 1) // 2
                if ways(role, left, a) - ways(role, left - middle, a) <= rank:
                    low = middle
                else:
                    high = middle - 1
            counts[role.first + a] = low
            rank -= ways(role, left, a) - ways(role, left - low, a)
            left -= low
        counts[role.first] = left


cdef void next_counts(const Layout *layout, int64_t *profile) noexcept nogil:
    cdef int64_t *counts
    cdef Py_ssize_t a, moved
    cdef int r
    for r in range(layout.roles - 1, -1, -1):
        counts, a = profile + layout.role[r].first, 0
        while not counts[a]:
            a += 1
        moved = counts[a]
        counts[a] = 0
        if a + 1 < layout.role[r].actions:
            counts[a + 1] += 1
            counts[0] = moved - 1
            return
        counts[0] = moved


cdef bint exchange(
    const Layout *layout, const int64_t[:, ::1] counts, double *payoffs, bint inward
) noexcept nogil:
    """Copy payoffs between rows of profiles and the tables. Tell whether all are finite."""
    cdef const Role *role
    cdef const int64_t *own
    cdef Py_ssize_t rank[MOST_PLAYERS]
    cdef Py_ssize_t k, a, at, left, rest, fewer
    cdef double *cell
    cdef bint finite = True
    cdef int r, s
    for k in range(counts.shape[0]):
        for r in range(layout.roles):
            role, own, left, rank[r] = &layout.role[r], &counts[k, layout.role[r].first], 0, 0
            for a in range(role.actions):
                if own[a]:
                    rank[r] += ways(role, left + own[a], a) - ways(role, left, a)
                    left += own[a]
        for r in range(layout.roles):
            role, own, at = &layout.role[r], &counts[k, layout.role[r].first], 0
            for s in range(layout.roles):
                at += rank[s] * role.stride[s] * (s != r)
            # Without a member on action a, the terms of the rank below a stay as they are, and
            # those above count one player fewer.
            left, rest, fewer = role.size, rank[r], 0
            for a in range(role.actions - 1, -1, -1):
                if own[a]:
                    rest -= ways(role, left, a) - ways(role, left - own[a], a)
                    fewer += ways(role, left - 1, a)
                    cell = role.table + at + a
                    cell += (rest + fewer - ways(role, left - own[a], a)) * role.stride[r]
                    if inward:
                        cell[0] = payoffs[role.first + a]
                    else:
                        payoffs[role.first + a] = cell[0]
                    finite &= isfinite(cell[0]) != 0
                    left -= own[a]
                    if not left:
                        break
                    fewer -= ways(role, left - 1, a)
        payoffs += layout.width
    return finite
