"""The ways into the solver of `_program.pxi`: for one small matrix, for a stack, and from C."""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_IsContiguous, PyBuffer_Release
from cpython.buffer cimport PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport fabs
from libc.stdint cimport uint8_t

from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.simd cimport FP_ISA
from fpcore.exact.zero_sum._routines cimport Routines
from fpcore.games._seam cimport allowed_gain

import numpy as np

from fpcore._base.limits import MAX_THREADS
from fpcore.exact.zero_sum._results import MinimaxResult
from fpcore.games._labels import Labels
from fpcore.games._profiles import flatten

include "fpcore/exact/zero_sum/_program.pxi"

ISA = FP_ISA.decode()

cdef enum:
    MOST_QUICK_CELLS = 40_000  # a larger matrix takes far longer than the usual way in
    FEW_CELLS = 400            # solved in less time than another thread takes to get the GIL

cdef object NDARRAY = np.ndarray, FLOAT = np.dtype(np.float64), FROM_BUFFER = np.frombuffer
cdef object NEW = object.__new__, RESULT = MinimaxResult
cdef Py_ssize_t MOST_THREADS = MAX_THREADS


def answer_quickly(matrix, init, tol, time_limit, threads):
    """The result of `minimax` for a small array and plain options, if it has converged.

    Anything else gets None, and is left to the Python that can name a fault.
    """
    cdef Py_buffer view
    if type(matrix) is not NDARRAY or not are_plain(tol, time_limit, threads):
        return None
    dtype = matrix.dtype
    if dtype is not FLOAT and not (dtype.kind in "biuf" and dtype.itemsize <= 8):
        return None
    PyObject_GetBuffer(matrix, &view, PyBUF_STRIDES)
    try:
        if view.ndim != 2 or not 0 < view.shape[0] * view.shape[1] <= MOST_QUICK_CELLS:
            return None
        if dtype is not FLOAT or not PyBuffer_IsContiguous(&view, b"C") or <size_t> view.buf % 8:
            return answer_quickly(np.array(matrix, FLOAT, order="C"), init, tol, time_limit, None)
        return answer(
            <const double *> view.buf, view.shape[0], view.shape[1], init, tol,
            Meter.__new__(Meter) if time_limit is None else Meter.__new__(Meter, time_limit),
        )
    finally:
        PyBuffer_Release(&view)


cdef inline bint are_plain(tol, time_limit, threads) except -1:
    if type(tol) is not float or not 0 <= <double> tol <= 1:
        return False
    if time_limit is not None and not (type(time_limit) is float and <double> time_limit >= 0):
        return False
    return threads is None or (type(threads) is int and 1 <= threads <= MOST_THREADS)


cdef answer(
    const double *payoffs, Py_ssize_t rows, Py_ssize_t columns, init, double tol, Meter meter
):
    cdef Program p
    cdef bint is_finite
    cdef const double[::1] given
    cdef const double *start = NULL
    if init is not None:
        given = flatten(init, Labels((rows, columns)), "init", pad=True)
        start = &given[0]
    # An array on bytes is the quickest to make, and read-only for good.
    stored = PyBytes_FromStringAndSize(NULL, (rows + columns) * sizeof(double))
    cdef double *profile = <double *> PyBytes_AS_STRING(stored)
    lay_out_program(&p, meter.scratch(program_room(rows, columns)), rows, columns, tol)
    if rows * columns <= FEW_CELLS:
        is_finite = solve_program(&p, meter, payoffs, start, profile)
    else:
        with nogil:
            is_finite = solve_program(&p, meter, payoffs, start, profile)
    if meter.stopped:
        meter.raise_interruption()
    if not (is_finite and p.verdict.error <= 1):
        return None
    flat = FROM_BUFFER(stored)
    result = NEW(RESULT)  # the dataclass's own constructor would take longer than the solving
    cdef dict fields = result.__dict__
    fields["strategies"] = flat[:rows], flat[rows:]
    fields["value"], fields["epsilon"] = p.verdict.value, p.verdict.epsilon
    fields["converged"] = True
    return result


def solve_stack(
    Meter meter,
    const double[:, :, ::1] payoffs,
    const double[:, ::1] starts,   # a flat profile for each game, or None
    const uint8_t[:, ::1] legal,   # flags like flat profiles, or None
    double tol,
    double[:, ::1] profiles,       # OUT
    double[:, ::1] verdicts,       # OUT, for each: the value, ε, and 1 if it has converged
    double[::1] basis=None,        # OUT: the last game's, as `mark_exchanged` gives it
):
    """Solve the games in turn. Return the first that has a legal payoff that is not finite, or -1.

    Once the meter stops, the games that are left get their safest actions or their starts.
    """
    cdef Py_ssize_t rows = payoffs.shape[1], columns = payoffs.shape[2], game, fault = -1
    cdef double *memory = meter.scratch(program_room(rows, columns))
    cdef const double *start = NULL
    cdef bint is_finite, is_masked = legal is not None, is_warm = starts is not None
    cdef double *room = meter.scratch(rows * columns + 2 * (rows + columns)) if is_masked else NULL
    cdef Py_ssize_t *places = meter.indices(rows + columns) if is_masked else NULL
    cdef Program p
    lay_out_program(&p, memory, rows, columns, tol)
    begin(&p.tableau, False)
    with nogil:
        for game in range(payoffs.shape[0]):
            if is_warm:
                start = &starts[game, 0]
            if is_masked:
                is_finite = solve_legal(
                    &p, meter, memory, &payoffs[game, 0, 0], rows, columns, &legal[game, 0], start,
                    room, places, &profiles[game, 0],
                )
            else:
                is_finite = solve_program(
                    &p, meter, &payoffs[game, 0, 0], start, &profiles[game, 0]
                )
            if not is_finite:
                fault = game
                break
            verdicts[game, 0], verdicts[game, 1] = p.verdict.value, p.verdict.epsilon
            verdicts[game, 2] = p.verdict.error <= 1
            spend(meter, 2.0 * rows * columns + 200)
    meter.raise_interruption()
    if basis is not None:
        mark_exchanged(&p.tableau, &basis[0])
    return fault


cdef bint solve_legal(
    Program *p, Meter meter, double *memory, const double *payoffs, Py_ssize_t rows,
    Py_ssize_t columns, const uint8_t *legal, const double *start, double *room, Py_ssize_t *places,
    double *out,
) noexcept nogil:
    """Solve the smaller game of the legal actions, which is put together in `room`."""
    cdef Py_ssize_t height = 0, count = 0, r, k
    cdef double *profile = room
    cdef double *legal_start = room + rows + columns
    cdef double *entry = legal_start + rows + columns
    for k in range(rows + columns):
        places[count], out[k] = k, 0
        count += legal[k] != 0
        if k < rows:
            height = count
    for r in range(height):
        for k in range(height, count):
            entry[0] = payoffs[places[r] * columns + places[k] - rows]
            entry += 1
    for k in range(count if start else 0):
        legal_start[k] = start[places[k]]
    lay_out_program(p, memory, height, count - height, p.tol)
    if not solve_program(
        p, meter, legal_start + rows + columns, legal_start if start else NULL, profile
    ):
        return False
    for k in range(count):
        out[places[k]] = profile[k]
    return True


def gain_allowed(double tol, double span, double spread, double value):
    """What `assess` lets a player gain, for a caller that takes the sums itself."""
    return allowed_gain(tol, span, spread, fabs(value), False)


cdef void solve_from_c(
    Meter meter, double *memory, const double *payoffs, Py_ssize_t rows, Py_ssize_t columns,
    const double *start, double tol, double *profile,
) noexcept nogil:
    cdef Program p
    lay_out_program(&p, memory, rows, columns, tol)
    solve_program(&p, meter, payoffs, start, profile)


cdef Routines routines
routines.room, routines.solve = program_room, solve_from_c
ROUTINES = PyCapsule_New(&routines, NULL, NULL)
