"""Faces in floats: the pivot, and the proof that a face is empty.

Nothing rests on the entries. They only suggest a proof, the weights of Farkas's lemma, which is
then checked on the payoffs themselves, with a bound on all rounding.
"""

from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport fabs

from fpcore._runtime.meter cimport spend
from fpcore._runtime.simd cimport vadd, vec, vif_less, vload, vmul, vset, vstore
from fpcore.exact.enumeration.extreme._face cimport FIXED, Face, Side, Workspace, column, is_slack


cdef extern from *:
    # A sum that is so much smaller than its terms is taken for 0.
    const double CANCELLED "1e-11"
    # More than all that a sum of products can lose to underflow.
    const double UNDERFLOW "1e-300"


cdef inline bint pivot_floats(
    Workspace space, Face *face, Py_ssize_t row, Py_ssize_t c
) noexcept nogil:
    cdef Py_ssize_t stride = face.side.stride, other, i
    cdef double *entering = column(face, c)
    cdef double *cells
    cdef double inverse = 1 / entering[row], factor
    cdef vec old, new, noise, factors, cancelled = vset(CANCELLED), zero = vset(0)
    for other in range(face.held + 1):
        cells = column(face, other)
        if other != c and cells[row] != 0:
            factor = -cells[row] * inverse
            factors = vset(factor)
            for i in range(0, stride, 4):
                old = vload(cells + i)
                new = vadd(old, vmul(factors, vload(entering + i)))
                noise = vmul(cancelled, old)  # sizes are compared by their squares
                vstore(cells + i, vif_less(vmul(new, new), vmul(noise, noise), zero, new))
            cells[row] = factor
    for i in range(0, stride, 4):
        vstore(entering + i, vmul(vset(inverse), vload(entering + i)))
    entering[row] = inverse
    return not spend(space.meter, 4 * stride * (face.held + 1) + 200)


cdef inline bint proves_empty(Workspace space, const Face *face, Py_ssize_t row) noexcept nogil:
    """Whether a row that cannot fall to 0 shows that the fixed variables cannot all be 0.

    Take weights w on the slacks, of any sign on the fixed ones and at most 0 on the rest. With t a
    fixed slack, the sum of w_j (s_j - s_t) is at most 0 on the face. It is linear in the
    probabilities, so if it is positive at every action that is not fixed, the face is empty.

    Each payoff is within half an ulp of its fraction, and each term of a sum is rounded twice and
    added once. So (count + 2) half-ulps of the terms' sizes bound the error, and we allow double.
    The floor adds at least 8 ε × floor × Σ|w|, which covers an error of 4 ε × floor in each payoff.
    """
    cdef const Side *side = face.side
    cdef const double *payoffs
    cdef Py_ssize_t count = 0, tight = -1, label, c, k, action
    cdef double weight, total, size, weights = 0, base
    for c in range(face.held + 1):
        label = face.nonbasic[c] if c else face.basic[row]
        weight = -column(face, c)[row] if c else 1
        if not is_slack(side, label):
            continue
        if face.marks[label] == FIXED and tight < 0:
            tight = label - side.first_slack
        elif face.marks[label] == FIXED or weight < 0:
            space.list[count], space.vector[count] = label - side.first_slack, weight
            weights += fabs(weight)
            count += 1
    for action in range(side.actions):
        if face.marks[side.first_action + action] == FIXED:
            continue
        if tight < 0:
            return False
        payoffs = side.table + action * side.slacks
        base = payoffs[tight]
        total, size = 0, weights * (fabs(base) + 2 * side.floor)
        for k in range(count):
            total += space.vector[k] * (payoffs[space.list[k]] - base)
            size += fabs(space.vector[k] * payoffs[space.list[k]])
        # An overflow or a NaN on either side makes this false.
        if not (count + 4) * DBL_EPSILON * size + UNDERFLOW < total <= DBL_MAX:
            return False
    return True


cdef inline bint has_fixed_twin(const Face *face, Py_ssize_t label) noexcept nogil:
    """Whether a slack is surely 0, since a fixed one pays the same against every action left."""
    cdef const Side *side = face.side
    cdef const double *payoffs
    cdef Py_ssize_t twin, action
    if is_slack(side, label):
        for twin in range(side.slacks):
            if face.marks[side.first_slack + twin] != FIXED:
                continue
            for action in range(side.actions):
                payoffs = side.table + action * side.slacks
                if face.marks[side.first_action + action] != FIXED:
                    if payoffs[twin] != payoffs[label - side.first_slack]:
                        break
            else:
                return True
    return False
