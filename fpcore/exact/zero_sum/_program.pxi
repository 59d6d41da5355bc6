# A matrix game, solved as a linear program.
#
# With B = 1 + (A - centre) / unit, whose value is positive, maximize the sum of z >= 0 subject to
# B @ z <= 1. Then z is proportional to the column player's strategy, and the dual solution to the
# row player's. A variable's label is thus its action's place in a flat profile.
#
# Doubles solve nearly every game. A table of low rank, or with near copies or penalties, can end
# on a basis so ill-conditioned that the answer fails the check. The method then goes on from that
# basis in pairs of doubles, around the value found so far.

from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport INFINITY, fabs, frexp, ldexp, sqrt
from libc.string cimport memcpy, memset

from fpcore._numerics.simplex.lanes cimport vabs, vfirst_lanes
from fpcore._numerics.simplex.pairs cimport Pair, minus, pair, put
from fpcore._runtime.fold cimport padded
from fpcore._runtime.lanes cimport vfour
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport (
    vadd, vdiv, vec, vfirst, vif_less, vload, vmax, vmin, vmul, vmuladd, vset, vstore, vsub, vsum
)

include "fpcore/_numerics/simplex/_method.pxi"
include "fpcore/exact/zero_sum/_matrix.pxi"

# A margin below this counts as 0. Hundreds of them add up to less than the default `tol`.
cdef double ZERO = 1e-13
# A larger `tol` says that the payoffs' last digits are noise, which can take most of the steps.
cdef double LOOSE_TOL = 1e-9
# B is clipped to the first of these sizes, since a larger penalty calls for the same actions but
# swamps the other payoffs. The second, which is the most that pairs can carry, is tried after it.
cdef double CLIP = 1e13, WIDE_CLIP = 1e17
cdef double SMALLEST_UNIT = 1e-300  # whose inverse does not overflow
cdef double LAST_DIGITS = 1e-15     # a gain, as a share of the range, that refinement cannot lower
cdef double LEAST_WARM_PIVOT = 1e-9  # below this, an action of a start is a copy of the others
# `simplest` rounds a probability or a value to a multiple of 1 / DENOMINATOR, which is
# 2⁶ 3³ 5³ 7 11 13 17 19, if that changes it by a smaller share than a few steps do. So a textbook's
# answers come out as the floats nearest to their fractions.
cdef double STEP_ROUNDING = 16 * DBL_EPSILON, DENOMINATOR = 69837768000.0
cdef double ROUNDER = 1.5 / DBL_EPSILON  # adding it rounds to a whole number

cdef enum:
    ROUNDS = 3        # of steps and refinement, on one tableau
    RECENTRINGS = 3   # in pairs

cdef struct Program:
    Matrix matrix
    Tableau tableau
    double tol, centre, unit, clip
    double *profile  # the last one read off the tableau
    double *best
    double *spare    # room for two numbers per label
    Verdict last, verdict  # on `profile`, and on `best`


cdef inline Py_ssize_t program_room(Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    """The doubles of memory that a game needs. They serve for any smaller one too."""
    cdef Py_ssize_t length = padded(rows) + padded(columns)
    return 4 * length + matrix_room(rows, columns) + tableau_room(rows, columns, True)


cdef inline void lay_out_program(
    Program *p, double *memory, Py_ssize_t rows, Py_ssize_t columns, double tol
) noexcept nogil:
    cdef Py_ssize_t length = padded(rows) + padded(columns)
    p.tol, p.profile, p.best, p.spare = tol, memory, memory + length, memory + 2 * length
    lay_out_matrix(&p.matrix, memory + 4 * length, rows, columns)
    lay_out(&p.tableau, memory + 4 * length + matrix_room(rows, columns), rows, columns)


cdef inline bint solve_game(
    Meter meter, double *memory, const double *payoffs, Py_ssize_t rows, Py_ssize_t columns,
    const double *start, double tol, double *out, Verdict *verdict,
) noexcept nogil:
    """`solve_program`, for a caller who needs no more of the program than its verdict."""
    cdef Program p
    lay_out_program(&p, memory, rows, columns, tol)
    if not solve_program(&p, meter, payoffs, start, out):
        return False
    verdict[0] = p.verdict
    return True


cdef bint solve_program(
    Program *p, Meter meter, const double *payoffs, const double *start, double *out
) noexcept nogil:
    """Write the best flat profile found, and set `verdict`. Fail if a payoff is not finite.

    `start` is a flat profile or NULL. If it passes the check, it is the answer.
    """
    cdef Matrix *a = &p.matrix
    cdef Py_ssize_t k
    if not read_matrix(a, payoffs):
        return False
    p.verdict.error = p.verdict.epsilon = INFINITY
    if start:
        offer_flat(p, start)
    if p.verdict.error > 1 and a.maximin < a.minimax and not spend(meter, a.height * a.stride):
        run_simplex(p, meter, start)
    if p.verdict.error > 1:
        offer_pure(p)
    for k in range(a.rows):
        out[k] = p.best[k]
    for k in range(a.columns):
        out[a.rows + k] = p.best[a.height + k]
    p.verdict.value = p.verdict.value / a.scale + 0.0
    p.verdict.epsilon = lesser(p.verdict.epsilon / a.scale, DBL_MAX)
    return True


cdef inline void run_simplex(Program *p, Meter meter, const double *start) noexcept nogil:
    """Doubles, then pairs on the same scale, then pairs on ever finer ones, until one passes."""
    cdef Matrix *a = &p.matrix
    cdef double unit = a.minimax - a.maximin
    cdef int _
    pose(p, a.maximin, unit, CLIP, False)
    if start:
        enter_basis(&p.tableau, meter, start, LEAST_WARM_PIVOT)
    if p.tol > LOOSE_TOL and improve(p, meter, p.tol / 8):
        return
    if improve(p, meter, ZERO) or go_on_in_pairs(p, meter, a.maximin, unit):
        return
    for _ in range(RECENTRINGS):
        # The value is within ε of the best profile's, so B's value stays positive.
        unit = greater(4 * p.verdict.epsilon, p.verdict.spread)
        if not unit < p.unit / 16 or go_on_in_pairs(p, meter, p.verdict.value, unit):
            return


cdef bint go_on_in_pairs(Program *p, Meter meter, double centre, double unit) noexcept nogil:
    """Pose the game anew at the present basis, and tell whether it is settled."""
    cdef double *exchanged = p.spare
    cdef double clip
    cdef int exponent, turn
    frexp(greater(unit, SMALLEST_UNIT), &exponent)
    unit = ldexp(1, exponent)
    for turn in range(1 + (p.matrix.span > CLIP * unit)):
        if meter.stopped:
            return True
        clip = WIDE_CLIP if turn else CLIP
        mark_exchanged(&p.tableau, exchanged)
        pose(p, centre, unit, clip, True)
        enter_basis(&p.tableau, meter, exchanged, ZERO / clip)
        # A weight that offsets a penalty is small, and so the second tolerance is too.
        if improve(p, meter, ZERO) or improve(p, meter, ZERO / clip):
            return True
    return False


cdef inline void pose(
    Program *p, double centre, double unit, double clip, bint in_pairs
) noexcept nogil:
    """Write the first tableau. In pairs it is exact, given a unit that is a power of two."""
    cdef Matrix *a = &p.matrix
    cdef Tableau *t = &p.tableau
    cdef Py_ssize_t stride = a.stride, r, c
    cdef const double *payoffs = a.payoffs
    cdef double *entries = t.entries
    cdef double inverse = 1 / greater(unit, SMALLEST_UNIT)
    cdef vec entry = vset(0), last_lanes = vfirst_lanes(a.columns - (stride - 4))
    p.centre, p.unit, p.clip = centre, greater(unit, SMALLEST_UNIT), clip
    begin(t, in_pairs)
    for r in range(0, a.height, 4):
        vstore(t.rows.margins + r, vfirst_lanes(a.rows - r))
    for c in range(0, stride, 4):
        vstore(t.columns.margins + c, vsub(vset(0), vfirst_lanes(a.columns - c)))
    for r in range(a.rows):
        for c in range(0, stride, 4):
            entry = vmul(vsub(vload(payoffs + c), vset(centre)), vset(inverse))
            entry = vadd(vmax(vmin(entry, vset(clip)), vset(-clip)), vset(1))
            vstore(entries + c, entry)
        vstore(entries + stride - 4, vmul(entry, last_lanes))
        if in_pairs:
            write_low_parts(p, entries, payoffs)
        payoffs += stride
        entries += stride
    for c in range(0, (a.height - a.rows) * stride, 4):
        vstore(entries + c, vset(0))


cdef void write_low_parts(const Program *p, double *entries, const double *payoffs) noexcept nogil:
    cdef Pair entry
    cdef Py_ssize_t c
    for c in range(p.matrix.columns):
        entry = minus(pair(payoffs[c], 0), pair(p.centre, 0))
        entry.high, entry.low = entry.high / p.unit, entry.low / p.unit
        if fabs(entry.high) < p.clip:
            put(entries + c, p.tableau.low, minus(entry, pair(-1, 0)))


cdef bint improve(Program *p, Meter meter, double zero) noexcept nogil:
    """Optimize the tableau, taking margins below `zero` for 0, and tell if a profile passes.

    Each round takes steps, returns to the true margins, and in doubles refines them. Another round
    follows only if that has made a margin negative.
    """
    cdef Tableau *t = &p.tableau
    cdef Tolerances tolerances = Tolerances(zero, feasibility=lesser(zero, ZERO), pivot=0)
    cdef bint finished
    cdef int _
    for _ in range(ROUNDS):
        finished = optimize(t, meter, &tolerances)
        offer_tableau(p, zero, False)
        if p.verdict.error <= 1 and p.verdict.epsilon <= LAST_DIGITS * p.matrix.span:
            return True
        if p.verdict.error > 1 and (t.rows.is_shifted or t.columns.is_shifted):
            offer_tableau(p, zero, True)  # an ill-conditioned basis magnifies even tiny shifts
        unshift(&t.rows, t.low)
        unshift(&t.columns, t.low)
        if finished and not t.low:
            refine_tableau(p)
            offer_tableau(p, zero, False)
        if p.verdict.error <= 1:
            return True
        if not finished or lesser(least_margin(&t.rows), least_margin(&t.columns)) >= -zero:
            break
    return False


cdef void refine_tableau(Program *p) noexcept nogil:
    """Correct the margins by the residuals that the check of the last profile has shown."""
    cdef Matrix *a = &p.matrix
    cdef double *primal = p.spare
    cdef double *dual = p.spare + a.rows + a.columns
    # The sum of z is 1 over B's value, and a row's slack is 1 - B @ z = total * (v - A @ y) / unit.
    cdef double total = 1 / (1 + (p.last.value - p.centre) / p.unit), scale = total / p.unit
    cdef Py_ssize_t k
    for k in range(a.rows):
        primal[k], dual[k] = scale * (p.last.mean - a.values[k]), total * p.profile[k]
    for k in range(a.columns):
        primal[a.rows + k] = total * p.profile[a.height + k]
        dual[a.rows + k] = scale * (a.values[a.height + k] - p.last.mean)
    refine(&p.tableau, primal, dual)


cdef inline void offer_tableau(Program *p, double zero, bint shifted) noexcept nogil:
    """Read a profile off the true margins or the shifted ones, and offer it."""
    cdef Matrix *a = &p.matrix
    cdef Side *rows = &p.tableau.rows
    cdef Side *columns = &p.tableau.columns
    cdef const double *values = rows.unshifted if rows.is_shifted and not shifted else rows.margins
    cdef const double *costs = (
        columns.unshifted if columns.is_shifted and not shifted else columns.margins
    )
    cdef double *weights = p.spare  # by label
    cdef Py_ssize_t k
    for k in range(a.rows):
        weights[rows.labels[k]] = values[k] * (rows.labels[k] >= a.rows)
    for k in range(a.columns):
        weights[columns.labels[k]] = costs[k] * (columns.labels[k] < a.rows)
    if a.span > p.clip * p.unit and p.tableau.low:
        offer_unclipped(p, weights, zero)
    else:
        offer_weights(p, weights, zero)


cdef inline void offer_weights(Program *p, const double *weights, double zero) noexcept nogil:
    cdef Matrix *a = &p.matrix
    cdef double total = normalize(weights, a.rows, zero, p.profile)
    cdef double guess = p.centre + p.unit * (1 / total - 1)
    normalize(weights + a.rows, a.columns, zero, p.profile + a.height)
    offer(p, vfirst(simplest(vset(guess), vset(STEP_ROUNDING * (p.unit + fabs(guess))))))


cdef void offer_unclipped(Program *p, double *weights, double zero) noexcept nogil:
    """Offer two guesses at the true weights, given those for the clipped penalties.

    A slight weight is one that offsets a penalty, and so is inversely proportional to it. That
    gives the true weight if all penalties are of one size. Whatever their sizes, it may do to drop
    the slight weights of the actions that risk one, and keep those that deter.
    """
    cdef Matrix *a = &p.matrix
    cdef double *scaled = weights + a.rows + a.columns
    cdef double limit = p.clip * p.unit, slight = 1 / sqrt(p.clip), risk, largest = 0
    cdef Py_ssize_t k
    for k in range(a.rows + a.columns):
        scaled[k] = weights[k] if weights[k] > zero else 0
        risk = p.centre - a.row_minima[k] if k < a.rows else a.column_maxima[k - a.rows] - p.centre
        largest = greater(largest, risk)
        if weights[k] < slight and risk > limit:
            weights[k] = 0
    for k in range(a.rows + a.columns):
        if scaled[k] < slight:
            scaled[k] *= limit / largest
    offer_weights(p, scaled, 0)
    offer_weights(p, weights, zero)


cdef inline double normalize(
    const double *weights, Py_ssize_t count, double zero, double *strategy
) noexcept nogil:
    """Write the weights above `zero` as probabilities, and return their sum."""
    cdef vec sums = vset(0), four
    cdef double total
    cdef Py_ssize_t k
    for k in range(0, count, 4):
        four = vfour(weights[k], weights[k + 1], weights[k + 2], weights[k + 3])
        four = vif_less(vset(0), vfirst_lanes(count - k), four, vset(0))
        four = vif_less(vset(zero), four, four, vset(0))
        vstore(strategy + k, four)
        sums = vadd(sums, four)
    total = vsum(sums)
    if not 0 < total < INFINITY:  # a tableau that was stopped early, or ruined
        memset(strategy, 0, count * sizeof(double))
        strategy[0] = total = 1
    for k in range(0, count, 4):
        four = vdiv(vload(strategy + k), vset(total))
        vstore(strategy + k, simplest(four, vmul(four, vset(STEP_ROUNDING))))
    return total


cdef inline vec simplest(vec numbers, vec errors) noexcept nogil:
    """Each number as the simple fraction within its error, if there is one: 1/2 and not 0.49..."""
    cdef vec whole = vsub(vmuladd(numbers, vset(DENOMINATOR), vset(ROUNDER)), vset(ROUNDER))
    cdef vec fractions = vdiv(whole, vset(DENOMINATOR))
    return vif_less(vabs(vsub(fractions, numbers)), errors, fractions, numbers)


cdef void offer_flat(Program *p, const double *flat) noexcept nogil:
    cdef Matrix *a = &p.matrix
    memset(p.profile, 0, (a.height + a.stride) * sizeof(double))
    memcpy(p.profile, flat, a.rows * sizeof(double))
    memcpy(p.profile + a.height, flat + a.rows, a.columns * sizeof(double))
    offer(p, a.maximin / 2 + a.minimax / 2)


cdef inline void offer_pure(Program *p) noexcept nogil:
    """Offer the safest row and column. If they are a saddle point, that is their whole check."""
    cdef Matrix *a = &p.matrix
    cdef bint is_saddle = a.maximin == a.minimax
    cdef double *profile = p.best if is_saddle else p.profile
    cdef Py_ssize_t k
    for k in range(0, a.height + a.stride, 4):
        vstore(profile + k, vset(0))
    profile[first_place(a.row_minima, a.maximin)] = 1
    profile[a.height + first_place(a.column_maxima, a.minimax)] = 1
    if is_saddle:
        p.verdict = Verdict(value=a.maximin, epsilon=0, spread=0, mean=0, error=0)
    else:
        offer(p, a.maximin)


cdef inline void offer(Program *p, double guess) noexcept nogil:
    """Check `profile`, given a guess at its value, and keep it if it is the best so far."""
    cdef Matrix *a = &p.matrix
    cdef bint passes, passed = p.verdict.error <= 1
    cdef Py_ssize_t k
    p.last = assess(a, p.profile, greater(lesser(guess, a.minimax), a.maximin), p.tol)
    passes = p.last.error <= 1
    if passes > passed or (passes == passed and p.last.epsilon < p.verdict.epsilon):
        p.verdict = p.last
        for k in range(0, a.height + a.stride, 4):
            vstore(p.best + k, vload(p.profile + k))
