# What each action is worth against a profile, computed afresh from the game's own payoffs.
#
# A player's table is read as a matrix, the leading axes as rows and the rest as columns, so that
# one pass with weights for each needs only about sqrt(cells) of scratch.

from libc.float cimport DBL_MAX
from libc.math cimport fabs
from libc.string cimport memset

from fpcore._runtime.simd cimport vec, vload, vmuladd, vset, vsum

cdef double SHRINK = 0.25  # no difference of two shrunken payoffs overflows

cdef struct Axes:
    int players
    Py_ssize_t shape[32]
    Py_ssize_t cells     # payoffs per player
    Py_ssize_t width     # the length of a flat profile


cdef Axes axes_of(shape) except *:
    cdef Axes axes
    axes.players, axes.cells, axes.width = len(shape), 1, 0
    for i, count in enumerate(shape):
        axes.shape[i] = count
        axes.cells *= axes.shape[i]
        axes.width += axes.shape[i]
    return axes


cdef int split_axes(const Axes *axes, Py_ssize_t *rows, Py_ssize_t *columns) noexcept nogil:
    """Choose how many axes count as rows."""
    cdef int split = 0
    rows[0], columns[0] = 1, axes.cells
    while split < axes.players - 1 and rows[0] * axes.shape[split] < columns[0]:
        rows[0] *= axes.shape[split]
        columns[0] //= axes.shape[split]
        split += 1
    return split


cdef Py_ssize_t values_scratch(const Axes *axes) noexcept nogil:
    cdef Py_ssize_t rows, columns
    split_axes(axes, &rows, &columns)
    return rows + columns + max(rows, columns)


cdef void joint_weights(
    const Axes *axes, const double *profile, int own, int first, int last, double *out
) noexcept nogil:
    """The product of the probabilities on the axes from `first` up to `last`, but for `own`."""
    cdef Py_ssize_t size = 1, m, p, a
    cdef double weight
    cdef int j
    out[0] = 1
    for j in range(last):
        m = axes.shape[j]
        if j >= first:
            for p in range(size - 1, -1, -1):
                weight = out[p]
                for a in range(m):
                    out[p * m + a] = weight if j == own else weight * profile[a]
            size *= m
        profile += m


cdef double find_centre(
    const Axes *axes, const double *table, const double *profile, int own
) noexcept nogil:
    """A shrunken payoff to subtract from all, so that a large common shift costs no precision.

    It is the smallest of those that meet the opponents' likeliest actions, which every action's
    value contains. If subtracting it would round one of them, they share no large shift.
    """
    cdef Py_ssize_t stride = axes.cells, own_stride = 1, a, likeliest
    cdef double centre = DBL_MAX, payoff
    cdef int j
    for j in range(axes.players):
        stride //= axes.shape[j]
        if j == own:
            own_stride = stride
        else:
            likeliest = 0
            for a in range(axes.shape[j]):
                if profile[a] > profile[likeliest]:
                    likeliest = a
            table += likeliest * stride
        profile += axes.shape[j]
    for a in range(axes.shape[own]):
        payoff = SHRINK * table[a * own_stride]
        if fabs(payoff) < fabs(centre):
            centre = payoff
    for a in range(axes.shape[own]):
        payoff = SHRINK * table[a * own_stride]
        if (payoff - centre) + centre != payoff:
            return 0
    return centre


cdef inline double centred_dot(
    const double *payoffs, const double *weights, Py_ssize_t first, Py_ssize_t count, double centre
) noexcept nogil:
    cdef vec sums = vset(0), centred
    cdef double rest = 0
    cdef Py_ssize_t c
    for c in range(first, count - 3, 4):
        centred = vmuladd(vload(payoffs + c), vset(SHRINK), vset(-centre))
        sums = vmuladd(centred, vload(weights + c), sums)
    for c in range(count - count % 4, count):
        rest += (SHRINK * payoffs[c] - centre) * weights[c]
    return vsum(sums) + rest


cdef void centred_values(
    const Axes *axes, const double *table, const double *profile, int own, double centre,
    double *scratch, double *values,
) noexcept nogil:
    cdef Py_ssize_t rows, columns, count, r, c, a, after = 1, first = 0, last
    cdef int split = split_axes(axes, &rows, &columns), j
    cdef double *row_weights = scratch
    cdef double *column_weights = scratch + rows
    cdef double *sums = column_weights + columns
    cdef const double *weights
    cdef double weight, shrink = SHRINK
    joint_weights(axes, profile, own, 0, split, row_weights)
    joint_weights(axes, profile, own, split, axes.players, column_weights)
    count, weights = (rows, row_weights) if own < split else (columns, column_weights)
    memset(sums, 0, count * sizeof(double))
    # Whole vectors of zeros at either end would change no bit of a sum.
    last = columns
    while not column_weights[first] and first < last - 1:
        first += 1
    while not column_weights[last - 1] and first < last - 1:
        last -= 1
    first, last = first & ~3, min((last + 3) & ~3, columns)
    for r in range(rows):
        weight = row_weights[r]
        if weight and own < split:
            sums[r] = centred_dot(table, column_weights, first, last, centre)
        elif weight:
            for c in range(columns):
                sums[c] += weight * (shrink * table[c] - centre)
        table += columns
    for j in range(own + 1, split if own < split else axes.players):
        after *= axes.shape[j]
    memset(values, 0, axes.shape[own] * sizeof(double))
    r = 0
    while r < count:
        for a in range(axes.shape[own]):
            for c in range(r, r + after):
                values[a] += sums[c] * weights[c]
            r += after


cdef inline double unshrink(double value) noexcept nogil:
    return max(min(value / SHRINK, DBL_MAX), -DBL_MAX)


cdef void assess(
    const Axes *axes, const double *payoffs, const double *profile, double *scratch,
    double *values, double *expected, double *gains,
) noexcept nogil:
    """Write each action's value, and each player's expected payoff and gain from deviating."""
    cdef const double *strategy = profile
    cdef double centre, best, mean, gain
    cdef Py_ssize_t m, a
    cdef int i
    for i in range(axes.players):
        m = axes.shape[i]
        centre = find_centre(axes, payoffs, profile, i)
        centred_values(axes, payoffs, profile, i, centre, scratch, values)
        best = values[0]
        for a in range(m):
            best = max(best, values[a])
        mean = gain = 0
        for a in range(m):
            mean += strategy[a] * values[a]
            gain += strategy[a] * (best - values[a])
            values[a] = unshrink(values[a] + centre)
        expected[i] = unshrink(mean + centre)
        gains[i] = unshrink(gain)
        payoffs += axes.cells
        strategy += m
        values += m
