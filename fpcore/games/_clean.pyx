"""Flat profiles for short calls, in which NumPy's overhead would cost more than the arithmetic.

A *clean* profile is the usual kind: float64 arrays that need no correction and no error.
"""

from cpython.buffer cimport PyBUF_CONTIG, PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport fabs
from libc.string cimport memcpy

import numpy as np

cdef object NDARRAY = np.ndarray, EMPTY = np.empty, FLOAT = np.dtype(np.float64)
cdef double LEAST_WEIGHT = 1e-300  # added to each, since a draw can be exactly 0


def join_if_clean(list profiles, tuple shape, double rounding, bint pad=False):
    """The profiles as the rows of a new array, or None. A sum may miss 1 by `rounding`.

    With `pad`, a vector that is too short is filled up with zeros.
    """
    cdef Py_ssize_t width = 0, count, i
    cdef Py_buffer view
    for count in shape:
        width += count
    for profile in profiles:
        if (type(profile) is not tuple and type(profile) is not list) or len(profile) != len(shape):
            return None
    flat = EMPTY((len(profiles), width))
    PyObject_GetBuffer(flat, &view, PyBUF_STRIDES)
    cdef double *out = <double *> view.buf
    PyBuffer_Release(&view)
    for profile in profiles:
        for i, count in enumerate(shape):
            if not (copy_vector(profile[i], count, pad, out) and is_clean(out, count, rounding)):
                return None
            out += count
    return flat


cdef bint copy_vector(vector, Py_ssize_t count, bint pad, double *out) except -1:
    cdef Py_buffer view
    cdef Py_ssize_t a
    if type(vector) is not NDARRAY or (vector.dtype is not FLOAT and vector.dtype != FLOAT):
        return False
    PyObject_GetBuffer(vector, &view, PyBUF_STRIDES)
    cdef bint fits = view.ndim == 1 and (view.shape[0] == count or pad and view.shape[0] < count)
    for a in range(count if fits else 0):
        out[a] = 0
        if a < view.shape[0]:
            memcpy(out + a, <char *> view.buf + a * view.strides[0], sizeof(double))
    PyBuffer_Release(&view)
    return fits


cdef bint is_clean(const double *vector, Py_ssize_t count, double rounding) noexcept:
    """The sum is compensated, so that its own error decides nothing."""
    cdef double total = 0, lost = 0, term, following
    cdef Py_ssize_t a
    for a in range(count):
        if not 0 <= vector[a] <= 1:
            return False
        term = vector[a] - lost
        following = total + term
        lost, total = (following - total) - term, following
    return fabs(total - 1) <= rounding


def normalize(weights, tuple shape):
    """Make flat profiles of C-ordered float64 weights, in place, and return the array."""
    cdef Py_ssize_t count, a
    cdef double total
    cdef Py_buffer view
    PyObject_GetBuffer(weights, &view, PyBUF_CONTIG)
    cdef double *strategy = <double *> view.buf
    cdef double *end = strategy + view.len // sizeof(double)
    PyBuffer_Release(&view)
    while strategy < end:
        for count in shape:
            for a in range(count):
                strategy[a] += LEAST_WEIGHT
            total = strategy[0] + pairwise_sum(strategy + 1, count - 1)
            for a in range(count):
                strategy[a] /= total
            strategy += count
    return weights


cdef double pairwise_sum(const double *values, Py_ssize_t count) noexcept nogil:
    """The sum in NumPy's order, on which the bits of a seed's starts depend."""
    cdef double eight[8]
    cdef double total = 0
    cdef Py_ssize_t half = count // 16 * 8, whole = count // 8 * 8, a, k
    if count > 128:
        return pairwise_sum(values, half) + pairwise_sum(values + half, count - half)
    if whole:
        for k in range(8):
            eight[k] = values[k]
        for a in range(8, whole, 8):
            for k in range(8):
                eight[k] += values[a + k]
        total = (eight[0] + eight[1]) + (eight[2] + eight[3])
        total += (eight[4] + eight[5]) + (eight[6] + eight[7])
    for a in range(whole, count):
        total += values[a]
    return total
