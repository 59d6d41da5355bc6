# A matrix game's own payoffs: the search for a saddle point, and the check of a profile.
#
# The check is that of `solve`, made stricter. There a player may gain a share of the expected
# loss, which a penalty in a row that nobody plays can inflate. Here it is a share of the *spread*,
# x @ |A - v| @ y / 2 for the value v, which counts only the cells in play, and which at an
# equilibrium is at most either player's expected loss.

from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport INFINITY, fabs, frexp, ldexp

from fpcore._numerics.simplex.lanes cimport vabs, vmost
from fpcore._runtime.fold cimport padded
from fpcore._runtime.lanes cimport vfour, vsums, vtranspose
from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport (
    vadd, vec, vfirst, vleast, vload, vmax, vmin, vmul, vmuladd, vset, vstore, vsub, vsum
)
from fpcore.games._seam cimport allowed_gain

# Payoffs whose largest size is outside this range are scaled into it, by a power of two, so that
# their differences neither overflow nor lose digits.
cdef double SMALLEST_SIZE = 1e-200, LARGEST_SIZE = 1e307
# What rounding the probabilities and the sum can do to an action's value, as a share of its terms.
cdef double ROUNDING = 4 * DBL_EPSILON
# What an ill-conditioned table can do to the value, likewise. The gains show how much it has.
cdef double MAGNIFIED_ROUNDING = 1e-9

cdef enum:
    MOST_CENTRES = 48  # each comes 14 digits nearer to the value, and doubles span 632

cdef struct Matrix:
    Py_ssize_t rows, columns
    Py_ssize_t height, stride  # the same in whole vectors; the padding repeats the last action
    double *payoffs            # times `scale`
    double scale
    double span                # the range of the payoffs
    double *row_minima
    double *column_maxima
    double maximin, minimax    # in pure strategies; the value lies between them
    double *values             # of each action against the last profile assessed, less its centre

cdef struct Verdict:
    double value, epsilon, spread
    double mean   # the value less the centre
    double error  # the larger gain over what is allowed: at most 1 if the profile passes

# A profile, like `values`, has `height` numbers for the rows and then `stride` for the columns.


cdef inline Py_ssize_t matrix_room(Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    return padded(rows) * padded(columns) + 2 * (padded(rows) + padded(columns))


cdef inline void lay_out_matrix(
    Matrix *a, double *memory, Py_ssize_t rows, Py_ssize_t columns
) noexcept nogil:
    a.rows, a.columns, a.height, a.stride = rows, columns, padded(rows), padded(columns)
    a.row_minima, a.column_maxima = memory, memory + a.height
    a.values = a.column_maxima + a.stride
    a.payoffs = a.values + a.height + a.stride


cdef bint read_matrix(Matrix *a, const double *source) noexcept nogil:
    """Copy the payoffs from an array in C order, and tell whether they are all finite."""
    cdef double size = copy_scaled(a, source, 1)
    cdef int exponent
    if size > LARGEST_SIZE:
        copy_scaled(a, source, 1.0 / 32)
    elif size < SMALLEST_SIZE:
        frexp(size, &exponent)
        copy_scaled(a, source, ldexp(1, min(-exponent, 1000)))
    return size < INFINITY


cdef double copy_scaled(Matrix *a, const double *source, double scale) noexcept nogil:
    """Copy the payoffs times `scale`, and find the extremes of the rows and the columns.

    Return the size of the largest payoff, or NaN if one is not finite: `zeros` sums each payoff
    less itself.
    """
    cdef Py_ssize_t last = a.columns - 1, stride = a.stride, r, c, k
    cdef const double *lines[4]
    cdef vec four[4]
    cdef vec minima[4]
    cdef vec low = vset(INFINITY), high = vset(-INFINITY), maximin = high, minimax = low
    cdef vec zeros = vset(0), entry
    cdef double *payoffs = a.payoffs
    cdef double *maxima = a.column_maxima
    for c in range(0, stride, 4):
        vstore(maxima + c, high)
    for r in range(0, a.height, 4):
        for k in range(4):
            lines[k], minima[k] = source + min(r + k, a.rows - 1) * a.columns, vset(INFINITY)
        for c in range(0, stride, 4):
            for k in range(4):
                if c + 3 <= last:
                    entry = vload(lines[k] + c)
                else:
                    entry = vfour(
                        lines[k][c], lines[k][min(c + 1, last)], lines[k][last], lines[k][last]
                    )
                four[k] = entry = vmul(entry, vset(scale))
                vstore(payoffs + (r + k) * stride + c, entry)
                minima[k] = vmin(minima[k], entry)
            entry = vmax(vmax(four[0], four[1]), vmax(four[2], four[3]))
            vstore(maxima + c, vmax(vload(maxima + c), entry))
            for k in range(4):
                four[k] = vsub(four[k], four[k])
            zeros = vadd(zeros, vadd(vadd(four[0], four[1]), vadd(four[2], four[3])))
        vtranspose(minima)
        entry = vmin(vmin(minima[0], minima[1]), vmin(minima[2], minima[3]))
        vstore(a.row_minima + r, entry)
        low, maximin = vmin(low, entry), vmax(maximin, entry)
    for c in range(0, stride, 4):
        high, minimax = vmax(high, vload(maxima + c)), vmin(minimax, vload(maxima + c))
    a.maximin, a.minimax = vfirst(vmost(maximin)), vfirst(vleast(minimax))
    a.scale, a.span = scale, vfirst(vmost(high)) - vfirst(vleast(low))
    return greater(vfirst(vmost(high)), -vfirst(vleast(low))) + vsum(zeros)


cdef inline Py_ssize_t first_place(const double *numbers, double number) noexcept nogil:
    cdef Py_ssize_t k = 0
    while numbers[k] != number:
        k += 1
    return k


cdef inline double contract(Matrix *a, const double *profile, double centre) noexcept nogil:
    """Write the actions' values less a centre, and return x @ |A - centre| @ y."""
    cdef Py_ssize_t stride = a.stride, r, c, k
    cdef const double *y = profile + a.height
    cdef const double *payoffs = a.payoffs
    cdef double *column_values = a.values + a.height
    cdef vec x[4]
    cdef vec sums[4]
    cdef vec terms[4]
    cdef vec sizes = vset(0), entry, weights
    for c in range(0, stride, 4):
        vstore(column_values + c, vset(0))
    for r in range(0, a.height, 4):
        for k in range(4):
            x[k], sums[k] = vset(profile[r + k]), vset(0)
        for c in range(0, stride, 4):
            weights = vload(y + c)
            for k in range(4):
                entry = vsub(vload(payoffs + k * stride + c), vset(centre))
                sums[k], terms[k] = vmuladd(entry, weights, sums[k]), vmul(entry, x[k])
            entry = vadd(vadd(terms[0], terms[1]), vadd(terms[2], terms[3]))
            vstore(column_values + c, vadd(vload(column_values + c), entry))
            entry = vadd(vadd(vabs(terms[0]), vabs(terms[1])), vadd(vabs(terms[2]), vabs(terms[3])))
            sizes = vmuladd(entry, weights, sizes)
        vstore(a.values + r, vsums(sums))
        payoffs += 4 * stride
    return vsum(sizes)


cdef Verdict assess(Matrix *a, const double *profile, double centre, double tol) noexcept nogil:
    """Check a profile on the payoffs. `centre` is a guess at its value.

    Sums are taken around the value, so that a shift of all payoffs costs no digits.
    """
    cdef Verdict verdict
    cdef vec means, best = vset(0), worst = best
    cdef double size = 0, mean = 0, gain, allowed
    cdef Py_ssize_t k, _
    for _ in range(MOST_CENTRES):
        centre += mean
        size = contract(a, profile, centre)
        means, best, worst = vset(0), vset(-INFINITY), vset(INFINITY)
        for k in range(0, a.height, 4):
            means = vmuladd(vload(profile + k), vload(a.values + k), means)
            best = vmax(vload(a.values + k), best)
        mean = vsum(means)
        if not (fabs(mean) > size / 2 and fabs(mean) > ROUNDING * fabs(centre)):
            break
    for k in range(0, a.stride, 4):
        worst = vmin(vload(a.values + a.height + k), worst)
    verdict.mean, verdict.spread = mean, (size - fabs(mean)) / 2
    verdict.value = centre + mean if fabs(mean) > DBL_EPSILON * size else centre
    gain = greater(greater(vfirst(vmost(best)) - mean, mean - vfirst(vleast(worst))), 0)
    verdict.epsilon = gain
    allowed = allowed_gain(tol, a.span, verdict.spread, fabs(verdict.value), False)
    if allowed < gain <= tol * a.span:
        gain = gain_beyond_rounding(a, profile, centre, mean, allowed, lesser(ROUNDING, tol))
    verdict.error = lesser(gain / allowed, DBL_MAX) if gain else 0
    if verdict.error <= 1 and is_rounding(verdict.value, size, gain):
        verdict.value = 0
    return verdict


cdef inline bint is_rounding(double value, double size, double gain) noexcept nogil:
    """Whether a value is 0 but for rounding, given the size of its terms and the larger gain."""
    return fabs(value) <= ROUNDING * size + lesser(gain, MAGNIFIED_ROUNDING * size)


cdef double gain_beyond_rounding(
    const Matrix *a, const double *profile, double centre, double mean, double allowed,
    double rounding,
) noexcept nogil:
    """The largest gain, less what no floats can avoid where huge terms cancel in its value."""
    cdef Py_ssize_t r, c
    cdef double largest = 0, gain
    for r in range(a.rows):
        gain = a.values[r] - mean
        for c in range(a.columns if gain > allowed else 0):
            gain -= rounding * profile[a.height + c] * fabs(a.payoffs[r * a.stride + c] - centre)
        largest = greater(gain, largest)
    for c in range(a.columns):
        gain = mean - a.values[a.height + c]
        for r in range(a.rows if gain > allowed else 0):
            gain -= rounding * profile[r] * fabs(a.payoffs[r * a.stride + c] - centre)
        largest = greater(gain, largest)
    return largest
