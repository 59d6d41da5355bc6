# The check of a quantal response. NumPy would take longer over it than a small game's path.

from libc.math cimport INFINITY, exp, fabs

from fpcore._runtime.rows cimport greater

import numpy as np


def softmax_errors(
    tuple shape,
    const double[:, :] profiles,  # IN: a flat one for each precision
    const double[:, :] values,    # IN: of the actions, at each of those
    const double[:] precisions,   # IN
):
    """For each profile and player, how far a probability is from softmax(precision * values)."""
    errors = np.empty((profiles.shape[0], len(shape)))
    cdef double[:, ::1] out = errors
    cdef Py_ssize_t i, k, a, first, end = 0
    cdef double top, total, error
    for i in range(len(shape)):
        first, end = end, end + shape[i]
        for k in range(profiles.shape[0]):
            top, total, out[k, i] = -INFINITY, 0, 0
            for a in range(first, end):
                top = greater(top, values[k, a])
            for a in range(first, end):
                total += odds(precisions[k], values[k, a], top)
            for a in range(first, end):
                error = fabs(odds(precisions[k], values[k, a], top) / total - profiles[k, a])
                out[k, i] = greater(out[k, i], error if error == error else INFINITY)
    return errors


cdef inline double odds(double precision, double value, double top) noexcept nogil:
    """It takes halves, so that no difference of two values overflows."""
    return exp(precision * (value / 2 - top / 2) * 2)
