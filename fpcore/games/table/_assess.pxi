# What each action is worth against a profile, computed afresh from the game's own payoffs.
#
# An action's value is the player's table contracted with the opponents' strategies. The table is
# read as a matrix, the leading axes as rows and the rest as columns, so that one pass with weights
# for each needs only about sqrt(cells) of scratch. A common shift is first taken off the payoffs.

from libc.float cimport DBL_MAX
from libc.math cimport fabs
from libc.string cimport memset

from fpcore._runtime.lanes cimport fp_prefetch
from fpcore._runtime.simd cimport inlined, vec, vload, vmuladd, vset, vstore, vsum

cdef double SHRINK = 0.25  # no difference of two shrunken payoffs overflows

cdef struct Axes:
    int players
    Py_ssize_t shape[32]
    Py_ssize_t cells     # payoffs per player
    Py_ssize_t width     # the length of a flat profile

# One player's table on its way to being contracted with one profile.
cdef struct Contraction:
    const double *table
    int player
    double centre
    int split                # how many axes count as rows
    Py_ssize_t rows, columns
    Py_ssize_t first, last   # the columns outside these have no weight
    Py_ssize_t ahead         # from the cell being read to one that is fetched meanwhile
    double *row_weights
    double *column_weights
    double *sums             # one per row if the player's axis is among the rows, else per column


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


cdef inline inlined begin_contraction(
    Contraction *work, const Axes *axes, const double *table, const double *profile, int player,
    double *scratch,
) noexcept nogil:
    """`scratch` has `values_scratch` doubles."""
    work.table, work.player, work.ahead = table, player, 0
    work.centre = find_centre(axes, table, profile, player)
    work.split = split_axes(axes, &work.rows, &work.columns)
    work.row_weights, work.column_weights = scratch, scratch + work.rows
    work.sums = work.column_weights + work.columns
    joint_weights(axes, profile, player, 0, work.split, work.row_weights)
    joint_weights(axes, profile, player, work.split, axes.players, work.column_weights)
    memset(work.sums, 0, (work.rows if player < work.split else work.columns) * sizeof(double))
    # Whole vectors of zeros at either end would change no bit of a sum.
    cdef Py_ssize_t first = 0, last = work.columns
    while not work.column_weights[first] and first < last - 1:
        first += 1
    while not work.column_weights[last - 1] and first < last - 1:
        last -= 1
    work.first, work.last = first & ~3, min((last + 3) & ~3, work.columns)


cdef inline inlined sum_along_rows(
    const Contraction *work, const Py_ssize_t *rows, int count
) noexcept nogil:
    """Each row's dot product with the weights. Four rows' chains of additions overlap."""
    cdef const double *weights = work.column_weights
    cdef const double *ahead = work.table + rows[0] * work.columns + work.ahead
    cdef const double *row[4]
    cdef vec sums[4]
    cdef vec shrink = vset(SHRINK), offset = vset(-work.centre), weight
    cdef Py_ssize_t c, whole = work.last & ~3
    cdef double rest
    cdef int k
    for k in range(count):
        row[k], sums[k] = work.table + rows[k] * work.columns, vset(0)
    for c in range(work.first, whole, 4):
        fp_prefetch(ahead + c)
        weight = vload(weights + c)
        for k in range(count):
            sums[k] = vmuladd(vmuladd(vload(row[k] + c), shrink, offset), weight, sums[k])
    for k in range(count):
        rest = 0
        for c in range(whole, work.last):
            rest += (SHRINK * row[k][c] - work.centre) * weights[c]
        work.sums[rows[k]] = vsum(sums[k]) + rest


cdef inline inlined sum_down_columns(
    const Contraction *work, const Py_ssize_t *rows, int count
) noexcept nogil:
    """Add up to four weighted rows to the sums, in order."""
    cdef const double *ahead = work.table + rows[0] * work.columns + work.ahead
    cdef const double *row[4]
    cdef vec weights[4]
    cdef vec shrink = vset(SHRINK), offset = vset(-work.centre), total
    cdef double *sums = work.sums
    cdef Py_ssize_t c, whole = work.columns & ~3
    cdef int k
    for k in range(count):
        row[k], weights[k] = work.table + rows[k] * work.columns, vset(work.row_weights[rows[k]])
    for c in range(0, whole, 4):
        fp_prefetch(ahead + c)
        total = vload(sums + c)
        for k in range(count):
            total = vmuladd(vmuladd(vload(row[k] + c), shrink, offset), weights[k], total)
        vstore(sums + c, total)
    for c in range(whole, work.columns):
        for k in range(count):
            sums[c] += work.row_weights[rows[k]] * (SHRINK * row[k][c] - work.centre)


cdef inline inlined contract_rows(
    const Contraction *work, Py_ssize_t first, Py_ssize_t end
) noexcept nogil:
    """Take in the rows from `first` up to `end` that have any weight."""
    cdef Py_ssize_t rows[4]
    cdef Py_ssize_t r
    cdef int count = 0, k
    cdef bint along = work.player < work.split
    for r in range(first, end):
        rows[count] = r
        count += work.row_weights[r] != 0
        if count == 4:
            if along:
                sum_along_rows(work, rows, 4)
            else:
                sum_down_columns(work, rows, 4)
            count = 0
    for k in range(count):
        if along:
            sum_along_rows(work, rows + k, 1)
        else:
            sum_down_columns(work, rows + k, 1)


cdef inline inlined write_centred_values(
    const Contraction *work, const Axes *axes, double *values
) noexcept nogil:
    """Contract the sums over the opponents' axes that are left in them."""
    cdef bint along = work.player < work.split
    cdef const double *weights = work.row_weights if along else work.column_weights
    cdef Py_ssize_t count = work.rows if along else work.columns, after = 1, at = 0, a, c
    cdef double total
    cdef int j
    for j in range(work.player + 1, work.split if along else axes.players):
        after *= axes.shape[j]
    memset(values, 0, axes.shape[work.player] * sizeof(double))
    while at < count:
        for a in range(axes.shape[work.player]):
            total = values[a]
            for c in range(at, at + after):
                total += work.sums[c] * weights[c]
            values[a] = total
            at += after


cdef inline double unshrink(double value) noexcept nogil:
    return max(min(value / SHRINK, DBL_MAX), -DBL_MAX)


cdef inline inlined end_contraction(
    const Contraction *work, const Axes *axes, const double *strategy, double *values,
    double *expected, double *gain,
) noexcept nogil:
    """Write the player's values, expected payoff, and gain from deviating."""
    cdef Py_ssize_t m = axes.shape[work.player], a
    cdef double best, mean = 0, regret = 0
    write_centred_values(work, axes, values)
    best = values[0]
    for a in range(m):
        best = max(best, values[a])
    for a in range(m):
        mean += strategy[a] * values[a]
        regret += strategy[a] * (best - values[a])
        values[a] = unshrink(values[a] + work.centre)
    expected[0], gain[0] = unshrink(mean + work.centre), unshrink(regret)


cdef void assess(
    const Axes *axes, const double *payoffs, const double *profile, double *scratch,
    double *values, double *expected, double *gains,
) noexcept nogil:
    """Write each action's value, and each player's expected payoff and gain from deviating."""
    cdef Contraction work
    cdef Py_ssize_t flat = 0
    cdef int i
    for i in range(axes.players):
        begin_contraction(&work, axes, payoffs + i * axes.cells, profile, i, scratch)
        contract_rows(&work, 0, work.rows)
        end_contraction(&work, axes, profile + flat, values + flat, expected + i, gains + i)
        flat += axes.shape[i]
