"""The strategy on k ≥ 2 given actions against which k given replies are all best.

With L[a, r] minus the payoff of reply r to action a, and r_0 the first of the replies, it solves

    Σ_a w_a (L[a, r] - L[a, r_0]) = 0   for the other k - 1 replies,

by Gaussian elimination with column pivoting, in ball arithmetic. The weights w must all be
positive, and no reply outside may lose less. Each verdict but DOUBT is that of exact arithmetic.

If the losses are whole numbers, the rows are scaled as in Bareiss's fraction-free elimination.
Every entry and weight is then whole too, so a small ball can be rounded and a tie can be seen.
"""

from libc.math cimport fabs

from fpcore.compat._bimatrix._balls cimport (
    NEGATIVE, POSITIVE, UNKNOWN, ZERO, Ball, Sign, is_zero, negated, over, payoff_difference, plus,
    rounded, sign_of, times,
)


cdef extern from *:
    # A weight is returned only if it is sure to this share of itself. The true error is far less.
    const double WEIGHT_ACCURACY "1e-9"

cdef enum Verdict:  # for a pair of systems, the lesser of the two holds
    REFUTED     # no strategy on these actions has these best replies
    DEGENERATE  # the system is singular, or its solution leaves an action unused
    DOUBT       # floats cannot tell
    SOLVED

cdef struct System:
    const double *losses  # a row for each of the player's actions
    Py_ssize_t replies    # the length of a row
    bint is_whole         # whether all the losses are whole numbers
    Ball *weights         # OUT: of the given actions
    Ball *matrix          # scratch, k by k
    Py_ssize_t *order     # scratch: which of the given actions each column is


cdef inline Verdict equalize(
    const System *system, const Py_ssize_t *actions, const Py_ssize_t *replies, Py_ssize_t k
) noexcept nogil:
    """Find the weights, and judge them."""
    cdef Verdict verdict = eliminate(system, actions, replies, k)
    if verdict != SOLVED:
        return verdict
    verdict = substitute_back(system, k)
    if verdict == REFUTED:
        return verdict
    return min(verdict, judge_outsiders(system, actions, replies, k))


cdef inline Verdict eliminate(
    const System *system, const Py_ssize_t *actions, const Py_ssize_t *replies, Py_ssize_t k
) noexcept nogil:
    """Bring the k - 1 equations to triangular form, unless they are dependent."""
    cdef Ball *matrix = system.matrix
    cdef Ball last = Ball(1, 0), pivot, scale = last, factor, entry
    cdef const double *losses
    cdef Py_ssize_t step, i, c
    cdef Verdict verdict
    for c in range(k):
        losses, system.order[c] = system.losses + actions[c] * system.replies, c
        for i in range(k - 1):
            matrix[i * k + c] = payoff_difference(
                losses[replies[i + 1]], losses[replies[0]], system.is_whole
            )
    for step in range(k - 1):
        verdict = choose_pivot(system, step, k)
        if verdict != SOLVED:
            return verdict
        pivot = matrix[step * k + step]
        if system.is_whole:
            scale, last = over(pivot, last), pivot
        for i in range(step + 1, k - 1):
            factor = negated(over(matrix[i * k + step], pivot))
            for c in range(step + 1, k):
                entry = plus(matrix[i * k + c], times(matrix[step * k + c], factor))
                matrix[i * k + c] = rounded(times(entry, scale), True) if system.is_whole else entry
    return SOLVED


cdef inline Verdict choose_pivot(
    const System *system, Py_ssize_t step, Py_ssize_t k
) noexcept nogil:
    """Bring the largest of the entries left in this step's row to the diagonal."""
    cdef Ball *matrix = system.matrix
    cdef Ball *line
    cdef const Ball *row = matrix + step * k
    cdef Py_ssize_t largest = step, i, c
    cdef bint are_all_zero = True
    for c in range(step, k):
        largest = c if fabs(row[c].middle) > fabs(row[largest].middle) else largest
        are_all_zero &= is_zero(row[c])
    if are_all_zero:
        return DEGENERATE
    if sign_of(row[largest]) != POSITIVE and sign_of(row[largest]) != NEGATIVE:
        return DOUBT
    system.order[step], system.order[largest] = system.order[largest], system.order[step]
    for i in range(k - 1):
        line = matrix + i * k
        line[step], line[largest] = line[largest], line[step]
    return SOLVED


cdef inline Verdict substitute_back(const System *system, Py_ssize_t k) noexcept nogil:
    """Write the weights, from a positive one for the last column, until one is negative."""
    cdef const Ball *row = system.matrix + (k - 2) * k
    cdef Ball weight = Ball(1, 0), total
    cdef Verdict verdict = SOLVED
    cdef Py_ssize_t i, c
    cdef Sign sign
    if system.is_whole:  # the last pivot is the determinant
        weight = Ball(fabs(row[k - 2].middle), row[k - 2].radius)
    system.weights[system.order[k - 1]] = weight
    for i in range(k - 2, -1, -1):
        row, total = system.matrix + i * k, Ball(0, 0)
        for c in range(i + 1, k):
            total = plus(total, times(row[c], system.weights[system.order[c]]))
        weight = rounded(negated(over(total, row[i])), system.is_whole)
        system.weights[system.order[i]], sign = weight, sign_of(weight)
        if sign == NEGATIVE:
            return REFUTED
        if sign == ZERO:
            verdict = DEGENERATE
        elif sign == UNKNOWN or weight.radius > WEIGHT_ACCURACY * weight.middle:
            verdict = min(verdict, DOUBT)
    return verdict


cdef inline Verdict judge_outsiders(
    const System *system, const Py_ssize_t *actions, const Py_ssize_t *replies, Py_ssize_t k
) noexcept nogil:
    """Whether the other replies all lose at least as much. The given ones are in rising order."""
    cdef Verdict verdict = SOLVED
    cdef Py_ssize_t passed = 0, r, a
    cdef const double *losses
    cdef Ball slack, difference
    cdef Sign sign
    for r in range(system.replies):
        if passed < k and replies[passed] == r:
            passed += 1
            continue
        slack = Ball(0, 0)
        for a in range(k):
            losses = system.losses + actions[a] * system.replies
            difference = payoff_difference(losses[r], losses[replies[0]], system.is_whole)
            slack = plus(slack, times(system.weights[a], difference))
        sign = sign_of(rounded(slack, system.is_whole))
        if sign == NEGATIVE:
            return REFUTED
        if sign == UNKNOWN:
            verdict = DOUBT
    return verdict
