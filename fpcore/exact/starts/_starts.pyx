# Searches that run Newton from many starts.

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, log, pow
from libc.string cimport memcpy, memset

cdef double FADED = 0.05


@cython.final
cdef class Plays(Search):
    """Short runs of fictitious play from random pure profiles, each polished at its best point.

    Later replies weigh more, and faded ones drop out. That keeps supports small, so a step reads
    only a corner of the table. Most runs are short, and a few are long enough for wide supports.
    """

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t i, a, t
        cdef double gain, error, least = INFINITY
        cdef Py_ssize_t iterations = <Py_ssize_t> (8 / pow(self.random() + 1e-4, 0.7))
        memset(self.x, 0, self.actions * sizeof(double))
        for i in range(self.players):
            self.x[self.first[i] + <Py_ssize_t> (self.random() * self.table.count[i])] = 1
        for t in range(iterations):
            self.evaluate()
            error = lesser(self.error(), DBL_MAX)
            if error < least:
                least = error
                memcpy(self.origin, self.x, self.actions * sizeof(double))
            if self.spend(20 * self.actions):
                return
            gain = 3.0 / (t + 7)
            for a in range(self.actions):
                self.x[a] = (1 - gain) * self.x[a] if self.x[a] > FADED * gain else 0
            for i in range(self.players):
                self.x[self.best_reply(i)] += gain
            self.normalize()
        memcpy(self.x, self.origin, self.actions * sizeof(double))
        self.drop_below(FADED)
        self.polish(True)


@cython.final
cdef class Scatter(Search):
    """Newton from random points of random faces, which also reaches equilibria that repel play."""

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t i, a
        cdef double size = pow(2.0 * self.table.count[self.table.widest], self.random())
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.x[a] = -log(self.random()) * (self.random() * self.table.count[i] < size - 1)
            a = self.first[i] + <Py_ssize_t> (self.random() * self.table.count[i])
            self.x[a] = -log(self.random())
        self.normalize()
        self.polish(True)
