"""A peer's two matrices, checked and copied for the kernels.

A call on a small game takes a few microseconds in all, which leaves no time to make a `Game`.
"""

cimport cython
from cpython.buffer cimport PyBUF_STRIDES, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, NAN
from libc.string cimport memcpy

from fpcore._runtime.meter cimport Meter

import numpy as np

from fpcore._base.arrays import as_array, check_finite, to_floats

cdef object ndarray = np.ndarray, zeros = np.zeros, float64 = np.dtype(float)

cdef enum:
    TILE = 32  # replies that are copied together, so that a transposition stays in the cache


@cython.final
cdef class Bimatrix:
    """Nashpy's `payoff_matrices`, or with `own_axis_first` QuantEcon's `payoff_arrays`."""

    def __cinit__(self, matrices, bint own_axis_first):
        first, second = matrices
        self.memory = Meter.__new__(Meter)
        self.read(0, first, True, "payoff_arrays[0]" if own_axis_first else "payoff_matrices[0]")
        self.read(
            1, second, own_axis_first,
            "payoff_arrays[1]" if own_axis_first else "payoff_matrices[1]",
        )

    cdef int read(self, Py_ssize_t earner, array, bint own_axis_first, str name) except -1:
        """Copy what one player earns into the other's table. The first call sets the shape."""
        cdef Py_buffer view
        cdef Py_ssize_t own = not own_axis_first, replies, actions, k
        cdef double *table
        if type(array) is not ndarray or array.dtype is not float64:
            array = as_floats(name, array)
        PyObject_GetBuffer(array, &view, PyBUF_STRIDES)
        try:
            if view.ndim != 2 or view.len == 0:
                raise ValueError(f"{name} must be a matrix of payoffs, but has shape {array.shape}")
            replies, actions = view.shape[own], view.shape[1 - own]
            if earner == 0:
                self.count[0], self.count[1] = replies, actions
            elif replies != self.count[1] or actions != self.count[0]:
                raise ValueError(
                    f"{name} has shape {array.shape}, "
                    f"but the players have {self.count[0]} and {self.count[1]} actions"
                )
            table = self.tables[1 - earner] = self.memory.scratch((actions + 1) * replies)
            for k in range(replies):
                table[k] = -1
            self.spread[1 - earner] = copy_negated(&view, own, table + replies)
        finally:
            PyBuffer_Release(&view)
        if not self.spread[1 - earner] < INFINITY:
            check_finite(name, array)
        return 0

    @property
    def shape(self):
        return self.count[0], self.count[1]

    def matrices(self):
        """New arrays of the row player's and the column player's payoffs, both of one shape."""
        return self.reply_payoffs(1).T, self.reply_payoffs(0)

    def reply_payoffs(self, Py_ssize_t player):
        """A new array of what each reply earns, with a row for each action of the player."""
        cdef Py_ssize_t size = self.count[0] * self.count[1], k
        cdef const double *losses = losses_against(self, player, 0)
        cdef double *payoffs
        array = new_vector(size, &payoffs)
        for k in range(size):
            payoffs[k] = -losses[k]
        return array.reshape(self.count[player], -1)


cdef object as_floats(str name, values):
    if type(values) is ndarray and values.dtype.kind in ("i", "u", "b"):
        return values.astype(float64)
    return to_floats(name, as_array(name, values))


cdef double copy_negated(const Py_buffer *view, Py_ssize_t own, double *out) noexcept nogil:
    """Copy minus a matrix, with its axis `own` last. Return its spread, or NaN if not finite."""
    cdef Py_ssize_t replies = view.shape[own], actions = view.shape[1 - own], tile, first, a, r
    cdef Py_ssize_t reply_step = view.strides[own], action_step = view.strides[1 - own]
    cdef double low = INFINITY, high = -INFINITY, payoff
    cdef bint has_nan = False
    for tile in range((replies + TILE - 1) // TILE):
        first = tile * TILE
        for a in range(actions):
            for r in range(first, min(first + TILE, replies)):
                memcpy(&payoff, <char *> view.buf + a * action_step + r * reply_step, 8)
                out[a * replies + r] = -payoff
                low, high = min(low, payoff), max(high, payoff)
                has_nan |= payoff != payoff
    return NAN if has_nan else high - low


cdef object new_vector(Py_ssize_t count, double **data):
    """An array of zeros, and the address of its data."""
    cdef Py_buffer view
    array = zeros(count)
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    data[0] = <double *> view.buf
    PyBuffer_Release(&view)
    return array
