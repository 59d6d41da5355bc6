"""The linear program that bounds maximin-u on a box, and its bounded dual simplex method.

    maximize   z + Σ (low_j + high_j) x_j - low_j high_j        the secants of x_j²
    such that  z + s_k = |τ_k|² - 2 τ_k·x,  s_k >= 0            a cut for each earlier start
               low <= x <= high, and each player's part of x sums to 1

The tableau writes z and the basic coordinates in terms of the nonbasic variables, its columns.
A basic slack has no row, so a new cut costs nothing. Every column is bounded on both sides,
so any basis is dual feasible, and each box starts from the basis of the box before.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memmove, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.rows cimport add_multiple, dot
from fpcore._runtime.simd cimport (
    lowest_bit, vat_most, vdiv, vec, vfirst, vif_less, vleast, vload, vmin, vmul, vset, vstore,
    vsub,
)

cdef enum:
    CONSTANT = 0  # the column that holds each row's constant term
    Z = 0         # the row of z
    PIVOTS_PER_TABLEAU = 400  # after which it is written afresh, against drift

# Probabilities and squared distances are of the order of 1, so the tolerances are absolute.
cdef extern from *:
    """
    #define FP_ROUNDING 1e-12
    #define FP_FEASIBLE 1e-10
    #define FP_SMALLEST_PIVOT 1e-8
    #define FP_ZERO_COST 1e-14
    #define FP_TIE_BREAK 1e-13
    """
    const double ROUNDING "FP_ROUNDING"              # the error of a distance or a coordinate
    const double FEASIBLE "FP_FEASIBLE"              # a violation that the tableau's drift explains
    const double SMALLEST_PIVOT "FP_SMALLEST_PIVOT"  # a smaller one would magnify that drift
    const double ZERO_COST "FP_ZERO_COST"            # a reduced cost whose sign is noise
    const double TIE_BREAK "FP_TIE_BREAK"            # added to costs: the largest pivot wins a tie


cdef struct Program:
    Py_ssize_t players
    Py_ssize_t size      # coordinates; coordinate i < players belongs to player i
    Py_ssize_t cuts
    Py_ssize_t stride    # room for cuts
    Py_ssize_t *owner    # each coordinate's player
    double *slope        # -2 τ_k[j], at j * stride + k
    double *norm         # |τ_k|², and infinity past the last cut
    double *low
    double *high
    double *x

    Py_ssize_t rows
    Py_ssize_t columns
    Py_ssize_t width     # columns, padded to whole vectors
    Py_ssize_t pivots    # since the tableau was written
    double *tableau
    Py_ssize_t *basic     # each row's coordinate
    Py_ssize_t *nonbasic  # each column's coordinate j, or ~k for the slack of cut k
    double *value         # of each column
    double *side          # the way that each column can move: 1, -1, or 0 if it is fixed
    double *cost          # reduced costs

    double *leaving      # scratch: a row
    double *weights      # scratch: a number per coordinate, or per column
    double *heights      # scratch: a number per cut
    double *totals       # scratch: two numbers per player


cdef inline Py_ssize_t first_at_most(const double *values, double limit) noexcept nogil:
    cdef Py_ssize_t c = 0
    while not vat_most(vload(values + c), vset(limit)):
        c += 4
    return c + lowest_bit(vat_most(vload(values + c), vset(limit)))


cdef inline double lowest_cut(Program *p, const double *x) noexcept nogil:
    """Put |τ_k|² - 2 τ_k·x in `heights`, and return the least."""
    cdef Py_ssize_t j, k, width = padded(p.cuts)
    cdef vec least = vset(INFINITY)
    memcpy(p.heights, p.norm, width * sizeof(double))
    for j in range(p.size):
        if x[j] != 0:
            add_multiple(p.heights, x[j], p.slope + j * p.stride, width)
    for k in range(0, width, 4):
        least = vmin(vload(p.heights + k), least)
    return vfirst(vleast(least))


cdef inline void express(
    Program *p, const double *weights, Py_ssize_t step, double *out
) noexcept nogil:
    """Write Σ weights[j * step] x_j in terms of the columns."""
    cdef Py_ssize_t c, r
    for c in range(p.width):
        out[c] = weights[p.nonbasic[c] * step] if p.nonbasic[c] >= 0 else 0
    for r in range(1, p.rows):
        add_multiple(out, weights[p.basic[r] * step], p.tableau + r * p.width, p.width)


cdef inline void write_tableau(Program *p) noexcept nogil:
    """Take the basis in which the first cut is tight, with each player's first coordinate."""
    cdef Py_ssize_t c, i, j
    p.rows = p.players + 1
    p.columns = p.size - p.players + 2
    p.width = padded(p.columns)
    p.pivots = 0
    memset(p.tableau, 0, p.rows * p.width * sizeof(double))
    for c in range(p.width):
        p.nonbasic[c] = ~0
        p.value[c] = p.side[c] = 0
    p.value[CONSTANT] = 1
    for i in range(p.players):
        p.basic[i + 1] = i
        p.tableau[(i + 1) * p.width + CONSTANT] = 1
    for j in range(p.players, p.size):
        c = j - p.players + 2
        p.nonbasic[c] = j
        p.tableau[(p.owner[j] + 1) * p.width + c] = -1
    express(p, p.slope, p.stride, p.tableau)
    p.tableau[CONSTANT] += p.norm[0]
    p.tableau[1] = -1


cdef inline void tighten(Program *p) noexcept nogil:
    """Shrink the box to what the sums to 1 allow."""
    cdef Py_ssize_t j
    cdef double low, high
    cdef double *lows = p.totals
    cdef double *highs = p.totals + p.players
    memset(p.totals, 0, 2 * p.players * sizeof(double))
    for j in range(p.size):
        lows[p.owner[j]] += p.low[j]
        highs[p.owner[j]] += p.high[j]
    for j in range(p.size):
        low, high = p.low[j], p.high[j]
        p.low[j] = max(low, 1 - (highs[p.owner[j]] - high))
        p.high[j] = max(p.low[j], min(high, 1 - (lows[p.owner[j]] - low)))


cdef inline double span(Program *p, Py_ssize_t variable) noexcept nogil:
    # No two profiles are farther apart than 2 per player, so no optimal slack is this large.
    return p.high[variable] - p.low[variable] if variable >= 0 else 2 * p.players + 1


cdef inline void set_at_bound(Program *p, Py_ssize_t c, bint at_top) noexcept nogil:
    """Put a column at one of its bounds."""
    cdef Py_ssize_t j = p.nonbasic[c]
    cdef double room = span(p, j)
    p.side[c] = (room > 0) * (1 - 2 * at_top)
    if j >= 0:
        p.x[j] = p.value[c] = (p.high if at_top else p.low)[j]
    else:
        p.value[c] = at_top * room


cdef inline Py_ssize_t entering_column(
    Program *p, double sign, double violation
) noexcept nogil:
    """The bound-flipping ratio test for moving `leaving` by sign * violation; -1 if nothing can.

    A column that is too short to do so goes to its other bound, and the test goes on.
    """
    cdef Py_ssize_t c
    cdef vec side, rate, ratio, least
    cdef double step
    while True:
        least = vset(INFINITY)
        for c in range(0, p.width, 4):
            side = vload(p.side + c)
            rate = vmul(vmul(vset(sign), side), vload(p.leaving + c))
            ratio = vdiv(vsub(vset(TIE_BREAK), vmul(side, vload(p.cost + c))), rate)
            ratio = vif_less(vset(SMALLEST_PIVOT), rate, ratio, vset(INFINITY))
            vstore(p.weights + c, ratio)
            least = vmin(ratio, least)
        step = vfirst(vleast(least))
        if step == INFINITY:
            return -1
        c = first_at_most(p.weights, step)
        violation -= fabs(p.leaving[c]) * span(p, p.nonbasic[c])
        if violation <= FEASIBLE:
            return c
        set_at_bound(p, c, p.side[c] > 0)


cdef inline void eliminate(Program *p, double *row, Py_ssize_t c, double inverse) noexcept nogil:
    cdef double factor = row[c] * inverse
    add_multiple(row, -factor, p.leaving, p.width)
    row[c] = factor


cdef inline void pivot(
    Program *p, Py_ssize_t c, Py_ssize_t variable, Py_ssize_t row
) noexcept nogil:
    """Make `variable` column c. It is written out in `leaving`, and has `row` unless a slack."""
    cdef Py_ssize_t r
    cdef double inverse = 1 / p.leaving[c]
    if p.nonbasic[c] >= 0:
        if variable < 0:
            row = p.rows
            p.rows += 1
        memset(p.tableau + row * p.width, 0, p.width * sizeof(double))
        p.tableau[row * p.width + c] = 1
        p.basic[row] = p.nonbasic[c]
    elif variable >= 0:
        p.rows -= 1
        memmove(p.tableau + row * p.width, p.tableau + p.rows * p.width, p.width * sizeof(double))
        p.basic[row] = p.basic[p.rows]
    for r in range(p.rows):
        eliminate(p, p.tableau + r * p.width, c, inverse)
    eliminate(p, p.cost, c, inverse)
    p.nonbasic[c] = variable
    p.pivots += 1


cdef inline bint dual_step(Program *p) noexcept nogil:
    """Take one step of the dual simplex. False if there is none to take."""
    cdef Py_ssize_t r, j, c, variable = 0, row = Z
    cdef double x, excess, height, violation = FEASIBLE
    cdef bint too_high = False
    for r in range(1, p.rows):
        j = p.basic[r]
        p.x[j] = x = dot(p.tableau + r * p.width, p.value, p.width)
        excess = max(p.low[j] - x, x - p.high[j])
        if excess > violation:
            violation, row = excess, r
    if row != Z:
        variable = p.basic[row]
        too_high = p.x[variable] > p.high[variable]
        memcpy(p.leaving, p.tableau + row * p.width, p.width * sizeof(double))
    else:
        height = lowest_cut(p, p.x)
        violation = dot(p.tableau, p.value, p.width) - height
        if not violation > FEASIBLE:
            return False
        variable = ~first_at_most(p.heights, height)
        express(p, p.slope + ~variable, p.stride, p.leaving)
        add_multiple(p.leaving, -1, p.tableau, p.width)
        p.leaving[CONSTANT] += p.norm[~variable]
    c = entering_column(p, -1 if too_high else 1, violation)
    # A cut can only replace a coordinate while there are fewer tight cuts than cuts.
    if c < 0 or (variable < 0 and p.nonbasic[c] >= 0 and p.rows == p.players + p.cuts):
        return False
    pivot(p, c, variable, row)
    set_at_bound(p, c, too_high)
    return True


cdef inline double dual_bound(Program *p) noexcept nogil:
    """The Lagrangian bound of the current multipliers, which holds whatever the rounding."""
    cdef Py_ssize_t c, r, j, k
    cdef double share, gain, total = 0, bound = 0
    for c in range(1, p.columns):
        if p.nonbasic[c] < 0 and p.cost[c] < 0:
            total -= p.cost[c]
    if not 0 < total < INFINITY:
        return INFINITY
    for j in range(p.size):
        p.weights[j] = p.low[j] + p.high[j]
    for c in range(1, p.columns):
        if p.nonbasic[c] < 0 and p.cost[c] < 0:
            k, share = ~p.nonbasic[c], -p.cost[c] / total
            bound += share * p.norm[k]
            for j in range(p.size):
                p.weights[j] += share * p.slope[j * p.stride + k]
    for r in range(1, p.rows):
        p.totals[p.owner[p.basic[r]]] = p.weights[p.basic[r]]
    for j in range(p.players):
        bound += p.totals[j]
    for j in range(p.size):
        gain = p.weights[j] - p.totals[p.owner[j]]
        bound += max(gain * p.low[j], gain * p.high[j]) - p.low[j] * p.high[j]
    return bound


cdef inline double solve_box(Program *p) noexcept nogil:
    """Bound the squared distance on the box, and leave the program's solution in `x`."""
    cdef Py_ssize_t j, c
    if p.pivots >= PIVOTS_PER_TABLEAU:
        write_tableau(p)
    for j in range(p.size):
        p.weights[j] = p.low[j] + p.high[j]
    express(p, p.weights, 1, p.cost)
    add_multiple(p.cost, 1, p.tableau, p.width)
    for c in range(1, p.columns):
        set_at_bound(p, c, p.cost[c] > ZERO_COST)
    # If the simplex cycles, the bound is only looser.
    for _ in range(PIVOTS_PER_TABLEAU):
        if not dual_step(p):
            break
    return dual_bound(p)
