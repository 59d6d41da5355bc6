"""A run's first profile, which NumPy would take longer to make than one step of play takes."""

from cpython.buffer cimport PyBuffer_Release, PyBUF_STRIDES, PyObject_GetBuffer
from libc.math cimport fabs
from libc.string cimport memcpy

import numpy as np

from fpcore.games._profiles import SUM_TOLERANCE as _SUM_TOLERANCE

cdef object ndarray = np.ndarray, zeros = np.zeros, float64 = np.dtype(float)
cdef double ALMOST_SUM_TOLERANCE = 0.999 * _SUM_TOLERANCE  # beyond it, the full check decides


cdef bint copy_mix(action, double *mix, Py_ssize_t count) except -1:
    """Write an index, or an array or list of probabilities. Was it plainly one of these?"""
    cdef Py_buffer view
    cdef Py_ssize_t a
    cdef double total = 0
    if type(action) is ndarray:
        if action.dtype is not float64:
            return False
        PyObject_GetBuffer(action, &view, PyBUF_STRIDES)
        if view.ndim == 1 and view.shape[0] == count:
            for a in range(count):
                memcpy(mix + a, <char *>view.buf + a * view.strides[0], sizeof(double))
        PyBuffer_Release(&view)
    elif type(action) is list or type(action) is tuple:
        for a in range(count if len(action) == count else 0):
            entry = action[a]
            if not isinstance(entry, float) and not (type(entry) is int and 0 <= entry <= 1):
                return False
            mix[a] = entry
    elif (type(action) is int or isinstance(action, np.integer)) and 0 <= action < count:
        mix[<Py_ssize_t>action] = 1
    for a in range(count):
        if not mix[a] >= 0:
            return False
        total += mix[a]
    return fabs(total - 1) <= ALMOST_SUM_TOLERANCE


def plain_profile(actions, tuple shape):
    """The flat profile that `actions` stand for, or None unless they are plain and right."""
    cdef Py_ssize_t first = 0, count
    if (type(actions) is not tuple and type(actions) is not list) or len(actions) != len(shape):
        return None
    flat = zeros(sum(shape))
    cdef double[::1] profile = flat
    for action, count in zip(actions, shape):
        if not copy_mix(action, &profile[first], count):
            return None
        first += count
    return flat


def random_profile(source, tuple shape):
    """For each player the gaps between sorted uniform numbers, which are uniform on the simplex."""
    cdef Py_ssize_t width = sum(shape), first = 0, drawn = 0, count, a
    cdef double last
    uniform, flat = source.random(width - len(shape)), zeros(width)
    cdef const double[::1] cuts = uniform
    cdef double[::1] profile = flat
    for count in shape:
        if count > 2:
            uniform[drawn : drawn + count - 1].sort()
        last = 0
        for a in range(count - 1):
            profile[first + a], last = cuts[drawn + a] - last, cuts[drawn + a]
        profile[first + count - 1] = 1 - last
        first += count
        drawn += count - 1
    return flat
