"""The quick way for the usual profiles: float64 arrays that need no correction and no error."""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport fabs
from libc.string cimport memcpy

import numpy as np

cdef object NDARRAY = np.ndarray, EMPTY = np.empty, FLOAT = np.dtype(np.float64)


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
