# The check of a solver's candidates, the best of them so far, and the result that is made of it.

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.object cimport PyObject_GenericSetAttr as set_field
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.math cimport fabs

from fpcore._runtime.ndarray cimport load_numpy, read_only_vector
from fpcore.games._seam cimport Losses

import numpy as np

from fpcore.exact._verdict import SolveResult
from fpcore.games._noise import NOISE

cdef enum:
    NO_METHOD = -1

cdef object FLOAT = np.dtype(np.float64), NEW_OBJECT = object.__new__
cdef bint KNOWS_NUMPY = load_numpy()
cdef double NOISE_SHARE = NOISE


@cython.final
cdef class Answers:
    """An answer is a flat profile, and then its verdict as `Losses.check` writes it."""

    cdef Losses game
    cdef object checker  # the Python game, if its losses have no `check`
    cdef Py_ssize_t size, epsilon, passes, absolutes  # an answer's length, and places in it
    cdef double *trial
    cdef double *best
    cdef int method      # the solver's number for what found the best, or NO_METHOD

    def __cinit__(self, Losses game):
        self.game, self.epsilon = game, game.actions + 2 * game.players
        self.passes, self.absolutes = self.epsilon + 1, self.epsilon + 2
        self.size = self.absolutes + game.players
        self.best, self.trial = game.meter.doubles(self.size), game.meter.doubles(self.size)

    cdef int check_trial(self, int method, double tol) except -1 nogil:
        """Check the profile in `trial`, and keep it if it is the best so far. Does it pass?"""
        if self.game.is_reusable:
            self.game.check(self.trial, tol, self.trial + self.game.actions)
        else:
            with gil:
                self.check_in_python(tol)
        cdef bint passes = self.trial[self.passes] == 1
        if passes or self.method == NO_METHOD or self.trial[self.epsilon] < self.best[self.epsilon]:
            self.best, self.trial, self.method = self.trial, self.best, method
        return passes

    cdef int check_in_python(self, double tol) except -1:
        trial = np.asarray(<double[:self.size]> self.trial)
        trial[self.game.actions:] = self.checker._verdict(trial[:self.game.actions], tol)
        return 0

    cdef object result(self, labels, method):
        """The best answer as a `SolveResult`, whose arrays are views of one read-only copy."""
        cdef Py_ssize_t n = self.game.players, i
        stored = PyBytes_FromStringAndSize(<char *> self.best, self.epsilon * sizeof(double))
        strategies = PyTuple_New(n)
        for i in range(n):
            strategy = part_of(stored, self.game.first[i], self.game.count[i])
            Py_INCREF(strategy)
            PyTuple_SET_ITEM(strategies, i, strategy)
        # A frozen dataclass takes longer to set its fields than a small game takes to solve.
        result = NEW_OBJECT(SolveResult)
        set_field(result, "strategies", strategies)
        set_field(result, "epsilon", self.best[self.epsilon])
        set_field(result, "payoffs", part_of(stored, self.game.actions, n))
        set_field(result, "_labels", labels)
        set_field(result, "_noise", self.noise())
        set_field(result, "converged", self.best[self.passes] == 1)
        set_field(result, "tolerances", part_of(stored, self.game.actions + n, n))
        set_field(result, "method", method)
        return result

    cdef object noise(self):
        """Which expected payoffs are zero but for rounding, as in `games/_noise.py`."""
        cdef const double *payoffs = self.best + self.game.actions
        cdef const double *absolutes = self.best + self.absolutes
        cdef Py_ssize_t n = self.game.players, i
        for i in range(n):
            if 0 < fabs(payoffs[i]) <= NOISE_SHARE * absolutes[i]:
                marks = [fabs(payoffs[i]) <= NOISE_SHARE * absolutes[i] for i in range(n)]
                return np.array(marks)
        return None


cdef inline object part_of(bytes stored, Py_ssize_t first, Py_ssize_t count):
    """A read-only array of some of the doubles in these bytes."""
    if not KNOWS_NUMPY:
        return np.frombuffer(stored, FLOAT, count, first * sizeof(double))
    return read_only_vector(stored, <double *> PyBytes_AS_STRING(stored) + first, count, FLOAT)
