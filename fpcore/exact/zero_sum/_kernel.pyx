"""The ways into the solver of `_program.pxi`: for one small matrix, for a stack, and from C."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memset

from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.ndarray cimport ALIGNED, C_ORDER, ArrayHead, load_numpy, read_only_vector
from fpcore._runtime.rows cimport lesser
from fpcore._runtime.simd cimport FP_ISA
from fpcore.exact.zero_sum._routines cimport Routines
from fpcore.exact.zero_sum._triple cimport Triple
from fpcore.games._seam cimport allowed_gain

import numpy as np

from fpcore._base import limits
from fpcore.exact.zero_sum._results import MinimaxResult
from fpcore.games import _profiles
from fpcore.games._labels import Labels
from fpcore.games._results import StackResult

include "fpcore/exact/zero_sum/_program.pxi"

ISA = FP_ISA.decode()

cdef enum:
    MOST_QUICK_CELLS = 40_000  # a larger matrix takes far longer than the usual way in
    LOCAL_ROOM = 2600          # doubles on the stack, which are enough for 20 actions each
    MOST_SECONDS = 1_000_000   # of a time limit in whole seconds, which must fit in a double

cdef object NDARRAY = np.ndarray, FLOAT = np.dtype(np.float64), BOOL = np.dtype(bool)
cdef object RESULT = MinimaxResult
cdef bint KNOWS_NUMPY = load_numpy()
cdef Meter NO_CLOCK = Meter()
NO_CLOCK.next_poll = INFINITY
cdef Py_ssize_t MOST_THREADS = limits.MAX_THREADS
cdef double SUM_ROUNDING = _profiles.SUM_ROUNDING


def answer_quickly(matrix, init, mask, tol, time_limit, threads):
    """The result of `minimax` for a small matrix and plain options, if it has converged.

    Anything else gets None, and is left to the Python that can name a fault.
    """
    if type(matrix) is list and is_table_of_numbers(matrix):
        matrix = np.array(matrix)
    if not (KNOWS_NUMPY and type(matrix) is NDARRAY and are_plain(tol, time_limit, threads)):
        return None
    cdef const ArrayHead *head = <ArrayHead *> <void *> matrix
    if head.ndim != 2 or not 0 < head.shape[0] * head.shape[1] <= MOST_QUICK_CELLS:
        return None
    if head.dtype != <void *> FLOAT or not (head.flags & C_ORDER and head.flags & ALIGNED):
        if matrix.dtype.kind not in "biuf" or matrix.itemsize > sizeof(double):
            return None
        matrix = matrix.astype(FLOAT, "C")
        head = <ArrayHead *> <void *> matrix
    cdef Py_ssize_t rows = head.shape[0], columns = head.shape[1]
    cdef const double *start = NULL
    cdef const uint8_t *legal = NULL
    if init is not None:
        if isinstance(init, StackResult):
            return None
        flat = _profiles.flatten(init, Labels((rows, columns)), "init", pad=True)
        start = <const double *> (<ArrayHead *> <void *> flat).data
    if mask is not None:
        flags = flags_of(mask, rows, columns, start)
        if flags is None:
            return None
        legal = <const uint8_t *> PyBytes_AS_STRING(flags)
    return answer(<const double *> head.data, rows, columns, legal, start, tol, time_limit)


cdef bint is_table_of_numbers(list rows) except -1:
    for row in rows:
        if type(row) is not list or len(row) != len(rows[0]):
            return False
        for entry in <list> row:
            if not isinstance(entry, (float, int)):
                return False
    return True


cdef inline bint are_plain(tol, time_limit, threads) except -1:
    if not (isinstance(tol, float) and 0 <= <double> tol <= 1):
        return False
    if type(time_limit) is int:
        if not 0 <= time_limit <= MOST_SECONDS:
            return False
    elif time_limit is not None and not (type(time_limit) is float and <double> time_limit >= 0):
        return False
    return threads is None or (type(threads) is int and 1 <= threads <= MOST_THREADS)


cdef bytes flags_of(mask, Py_ssize_t rows, Py_ssize_t columns, const double *start):
    """A mask of boolean vectors, laid end to end, if it leaves both players and the start legal."""
    cdef bytes flags = b"", own
    cdef Py_ssize_t count, k
    if type(mask) not in (tuple, list) or len(mask) != 2:
        return None
    for k in range(2):
        part, count = mask[k], columns if k else rows
        if part is None:
            own = b"\x01" * count
        elif type(part) is NDARRAY and part.dtype is BOOL and part.shape == (count,):
            own = part.tobytes()
        else:
            return None
        if not memchr(PyBytes_AS_STRING(own), 1, count):
            return None
        flags += own
    for k in range(rows + columns if start else 0):
        if start[k] and not PyBytes_AS_STRING(flags)[k]:
            return None
    return flags


cdef answer(
    const double *payoffs, Py_ssize_t rows, Py_ssize_t columns, const uint8_t *legal,
    const double *start, double tol, time_limit,
):
    cdef Verdict verdict
    cdef bint is_finite
    cdef Py_ssize_t room = legal_room(rows, columns, legal != NULL)
    cdef double *memory
    cdef double local[LOCAL_ROOM]
    cdef Meter meter
    stored = PyBytes_FromStringAndSize(NULL, (rows + columns) * sizeof(double))
    cdef double *profile = <double *> PyBytes_AS_STRING(stored)
    if room <= LOCAL_ROOM - 4:
        # So small a game needs no clock, and ends before another thread could take the GIL.
        memory = local + (-(<size_t> &local[0] // sizeof(double)) & 3)  # on a whole vector
        is_finite = solve_legal(
            NO_CLOCK, memory, payoffs, rows, columns, legal, start, tol, profile, &verdict
        )
    else:
        meter = Meter.__new__(Meter, INFINITY if time_limit is None else time_limit)
        memory = meter.scratch(room)
        with nogil:
            is_finite = solve_legal(
                meter, memory, payoffs, rows, columns, legal, start, tol, profile, &verdict
            )
        meter.raise_interruption()
    if not (is_finite and verdict.error <= 1):
        return None
    cdef Triple result = Triple.__new__(RESULT)
    result.strategies = (
        read_only_vector(stored, profile, rows, FLOAT),
        read_only_vector(stored, profile + rows, columns, FLOAT),
    )
    result.value, result.epsilon, result.converged = verdict.value, verdict.epsilon, True
    return result


def solve_stack(
    Meter meter,
    const double[:, :, ::1] payoffs,
    const double[:, ::1] starts,   # a flat profile for each game, or None
    const uint8_t[:, ::1] legal,   # flags like flat profiles, or None
    double tol,
    double[:, ::1] profiles,       # OUT
    double[:, :] verdicts,         # OUT, for each: the value, its negative, and ε
    uint8_t[::1] converged,        # OUT
):
    """Solve the games in turn. Return the first that has a legal payoff that is not finite, or -1.

    Once the meter stops, the games that are left get their safest actions or their starts.
    """
    cdef Py_ssize_t rows = payoffs.shape[1], columns = payoffs.shape[2], game, fault = -1
    cdef bint is_finite, is_masked = legal is not None, is_warm = starts is not None
    cdef double *memory = meter.scratch(legal_room(rows, columns, is_masked))
    cdef Verdict verdict = Verdict(0, 0, 0, 0, 0)
    with nogil:
        for game in range(payoffs.shape[0]):
            is_finite = solve_legal(
                meter, memory, &payoffs[game, 0, 0], rows, columns,
                &legal[game, 0] if is_masked else NULL, &starts[game, 0] if is_warm else NULL,
                tol, &profiles[game, 0], &verdict,
            )
            if not is_finite:
                fault = game
                break
            verdicts[game, 0], verdicts[game, 1] = verdict.value, 0 - verdict.value
            verdicts[game, 2], converged[game] = verdict.epsilon, verdict.error <= 1
            spend(meter, 2.0 * rows * columns + 200)
    meter.raise_interruption()
    return fault


def are_profiles(const double[:, ::1] profiles, Py_ssize_t rows):
    """Whether each line holds two strategies that need no correction, the first of `rows`."""
    cdef Py_ssize_t columns = profiles.shape[1] - rows, game
    for game in range(profiles.shape[0]):
        if not is_strategy(&profiles[game, 0], rows):
            return False
        if not is_strategy(&profiles[game, rows], columns):
            return False
    return True


cdef inline bint is_strategy(const double *probabilities, Py_ssize_t count) noexcept:
    cdef double total = 0, least = 0
    cdef Py_ssize_t k
    for k in range(count):
        total, least = total + probabilities[k], lesser(probabilities[k], least)
    return least == 0 and fabs(total - 1) <= SUM_ROUNDING


def solve_one(
    Meter meter,
    const double[:, ::1] payoffs,
    const double[::1] start,  # or None
    double tol,
    double[::1] profile,      # OUT
    double[::1] basis,        # OUT: the last one, as `mark_exchanged` gives it
):
    """Return the value, ε and whether it has converged, or None if a payoff is not finite."""
    cdef Py_ssize_t rows = payoffs.shape[0], columns = payoffs.shape[1]
    cdef const double *given = NULL
    cdef bint is_finite
    cdef Program p
    if start is not None:
        given = &start[0]
    lay_out_program(&p, meter.scratch(program_room(rows, columns)), rows, columns, tol)
    begin(&p.tableau, False)
    with nogil:
        is_finite = solve_program(&p, meter, &payoffs[0, 0], given, &profile[0])
    meter.raise_interruption()
    mark_exchanged(&p.tableau, &basis[0])
    return (p.verdict.value, p.verdict.epsilon, p.verdict.error <= 1) if is_finite else None


cdef inline Py_ssize_t legal_room(
    Py_ssize_t rows, Py_ssize_t columns, bint is_masked
) noexcept nogil:
    """The doubles of memory that `solve_legal` needs."""
    return program_room(rows, columns) + is_masked * (rows * columns + 3 * (rows + columns))


cdef inline bint solve_legal(
    Meter meter, double *memory, const double *payoffs, Py_ssize_t rows, Py_ssize_t columns,
    const uint8_t *legal, const double *start, double tol, double *out, Verdict *verdict,
) noexcept nogil:
    """`solve_game`, on a copy of the legal actions' payoffs unless `legal` is NULL."""
    if not legal:
        return solve_game(meter, memory, payoffs, rows, columns, start, tol, out, verdict)
    cdef Py_ssize_t actions = rows + columns, count = 0, height = 0, width, r, k
    cdef double *legal_start = memory + program_room(rows, columns)
    cdef double *legal_profile = legal_start + actions
    cdef Py_ssize_t *places = <Py_ssize_t *> (legal_start + 2 * actions)  # in a whole profile
    cdef double *legal_payoffs = legal_start + 3 * actions
    for k in range(actions):
        if k == rows:
            height = count
        places[count], legal_start[count] = k, start[k] if start else 0
        count += legal[k] != 0
    width = count - height
    for r in range(height):
        for k in range(width):
            legal_payoffs[r * width + k] = payoffs[places[r] * columns + places[height + k] - rows]
    if not solve_game(
        meter, memory, legal_payoffs, height, width, legal_start if start else NULL, tol,
        legal_profile, verdict,
    ):
        return False
    memset(out, 0, actions * sizeof(double))
    for k in range(count):
        out[places[k]] = legal_profile[k]
    return True


def judge_sums(double tol, double span, double size, double value, double gain):
    """The end of `assess`, for a caller that takes the sums itself: the value, and if it passes."""
    cdef bint passes = gain <= allowed_gain(tol, span, size / 2, fabs(value), False)
    return 0.0 if passes and is_rounding(value, size, gain) else value, passes


cdef void solve_from_c(
    Meter meter, double *memory, const double *payoffs, Py_ssize_t rows, Py_ssize_t columns,
    const double *start, double tol, double *profile,
) noexcept nogil:
    cdef Verdict verdict
    solve_game(meter, memory, payoffs, rows, columns, start, tol, profile, &verdict)


cdef Routines routines
routines.room, routines.solve = program_room, solve_from_c
ROUTINES = PyCapsule_New(&routines, NULL, NULL)
