"""The simplex method on a face, in either arithmetic: it reads only signs, and compares ratios."""

from libc.string cimport memcpy, memset

from fpcore._runtime.meter cimport spend
from fpcore.exact.enumeration.extreme._face cimport (
    ALIVE, DOUBT, EMPTY, FIXED, HALTED, IMPLIED, OPEN, POSITIVE, Face, Outcome, Payoffs, Side,
    Workspace, column, drop_column, drop_row, lay_out, limb, swap_rows,
)
from fpcore.exact.enumeration.extreme._floats cimport has_fixed_twin, pivot_floats, proves_empty
from fpcore.exact.enumeration.extreme._integers cimport adopt_draft, draft, minor, pivot_integers


cdef inline bint pivot(Workspace space, Face *face, Py_ssize_t row, Py_ssize_t c) noexcept nogil:
    face.basic[row], face.nonbasic[c] = face.nonbasic[c], face.basic[row]
    if face.exact:
        return pivot_integers(space, face, row, c)
    return pivot_floats(space, face, row, c)


cdef inline Py_ssize_t leaving_row(
    Workspace space, const Face *face, Py_ssize_t c, Py_ssize_t wanted
) noexcept nogil:
    """The first row to reach 0 as column c grows: on a tie `wanted`, or else the least label."""
    cdef const double *falls = column(face, c)
    cdef Py_ssize_t best = wanted, row
    cdef double order
    for row in range(face.rows):
        if falls[row] < 0 and row != wanted and not space.meter.stopped:
            if face.exact:
                order = minor(space, face, row, best, c, 0)
            else:
                order = face.cells[best] * falls[row] - face.cells[row] * falls[best]
            if order < 0 or (order == 0 and best != wanted and face.basic[row] < face.basic[best]):
                best = row
    return best


cdef inline Py_ssize_t first_column(const Face *face, Py_ssize_t row, double sign) noexcept nogil:
    """The column of least label that moves a row this way, or 0. This rule cannot cycle (Bland)."""
    cdef Py_ssize_t best = 0, c
    for c in range(1, face.free + 1):
        if sign * column(face, c)[row] > 0 and (not best or face.nonbasic[c] < face.nonbasic[best]):
            best = c
    return best


cdef inline Py_ssize_t steepest_column(
    const Face *face, Py_ssize_t row, double sign
) noexcept nogil:
    """The column that moves a row this way the fastest, or 0."""
    cdef Py_ssize_t best = 0, c
    cdef double most = 0, rate
    for c in range(1, face.free + 1):
        rate = sign * column(face, c)[row]
        best = c if rate > most else best
        most = rate if rate > most else most
    return best


cdef inline Py_ssize_t pivot_limit(const Face *face) noexcept nogil:
    """The pivots after which a quick rule, or arithmetic in floats, may be going in circles."""
    return 2 * (face.rows + face.free) + 10


cdef inline Outcome fix(Workspace space, Face *face, Py_ssize_t label) noexcept nogil:
    """Go to the face where a variable is 0."""
    cdef Py_ssize_t row = 0, c, leaving, steps = 0
    face.marks[label] = FIXED
    for c in range(1, face.free + 1):
        if face.nonbasic[c] == label:
            drop_column(face, c)
            return ALIVE
    while face.basic[row] != label:
        row += 1
    while True:
        steps += 1
        if steps <= pivot_limit(face):
            c = steepest_column(face, row, -1)
        elif face.exact:
            c = first_column(face, row, -1)
        else:
            return DOUBT
        if face.cells[row] > 0:
            if not c:
                return EMPTY if face.exact or proves_empty(space, face, row) else DOUBT
            leaving = leaving_row(space, face, c, row)
        else:
            c, leaving = c or steepest_column(face, row, 1), row
            if not c:
                drop_row(face, row)
                return ALIVE
        if not pivot(space, face, leaving, c):
            return HALTED
        if leaving == row:
            drop_column(face, c)
            return ALIVE


cdef inline Outcome remove_implied_zeros(Workspace space, Face *face) noexcept nogil:
    """Find the variables that are 0 all over the face, and take them out.

    Only a degenerate vertex can hide any. Without this, both sides of a branch on such a variable
    would have the same face.
    """
    cdef Py_ssize_t row = 0
    cdef Outcome outcome
    space.stamp += 1
    while row < face.rows:
        if face.cells[row] != 0 or space.stamps[face.basic[row]] == space.stamp:
            row += 1
            continue
        outcome = try_raising(space, face, row)
        if outcome != ALIVE:
            return outcome
        row = 0  # the pivots may have brought other variables into the rows before
    return ALIVE


cdef inline Outcome try_raising(Workspace space, Face *face, Py_ssize_t row) noexcept nogil:
    """Stamp a basic variable that is 0 here if it can be positive, and otherwise take it out."""
    cdef Py_ssize_t c, other, blocking, steps = 0
    cdef const double *rates
    while True:
        if spend(space.meter, 8 * (face.rows + face.free)):
            return HALTED
        c = first_column(face, row, 1)
        if not c:
            return take_out(face, row)
        rates, blocking = column(face, c), -1
        for other in range(face.rows):
            if face.cells[other] == 0 and rates[other] < 0:
                if blocking < 0 or face.basic[other] < face.basic[blocking]:
                    blocking = other
        if blocking < 0:
            space.stamps[face.nonbasic[c]] = space.stamp
            for other in range(face.rows):
                if rates[other] > 0:
                    space.stamps[face.basic[other]] = space.stamp
            return ALIVE
        steps += 1
        if not face.exact and steps > pivot_limit(face):
            return DOUBT
        if not pivot(space, face, blocking, c):
            return HALTED


cdef inline Outcome take_out(Face *face, Py_ssize_t row) noexcept nogil:
    """Remove a variable that cannot rise from 0, and those whose growth would make it negative."""
    cdef Py_ssize_t label = face.basic[row], c
    if face.marks[label] == POSITIVE:
        return EMPTY if face.exact or has_fixed_twin(face, label) else DOUBT
    for c in range(face.free, 0, -1):
        if column(face, c)[row] != 0:
            if not face.exact:
                return DOUBT
            if face.marks[face.nonbasic[c]] == POSITIVE:
                return EMPTY
            face.marks[face.nonbasic[c]] = IMPLIED
            drop_column(face, c)
    # With floats this is a guess, but it only keeps the search from branching on the label.
    face.marks[label] = IMPLIED
    drop_row(face, row)
    return ALIVE


cdef inline Outcome restrict(Workspace space, Face *face, Py_ssize_t label) noexcept nogil:
    cdef Outcome outcome = fix(space, face, label)
    return remove_implied_zeros(space, face) if outcome == ALIVE else outcome


cdef inline Outcome begin_at_action(
    Workspace space, Face *face, const Side *side, const Payoffs *payoffs, const char *marks,
    Py_ssize_t place,
) noexcept nogil:
    """Give all the probability to one action: the last for -1, or else that in this place.

    Every action that is not fixed must be listed. Column 1 is then minus the best reply's value,
    which has yet to fall until a reply attains it.
    """
    cdef Py_ssize_t slacks = side.slacks, held = 1, k
    space.list[1] = 0
    for k in range(payoffs.count):
        if marks[side.first_action + payoffs.actions[k]] != FIXED:
            held += 1
            space.list[held] = k + 1
    if held == 1:
        return EMPTY
    if not lay_out(space, face, side, held):
        return HALTED
    face.exact, face.rows, face.free = payoffs.width > 0, slacks, held
    memcpy(face.marks, marks, side.labels)
    for k in range(slacks + 1):
        face.basic[k] = side.first_slack + k if k < slacks else -1
    for k in range(1, held + 1):
        face.nonbasic[k] = side.first_action + payoffs.actions[space.list[k] - 1] if k > 1 else -1

    # The row after the slacks is 1 less the probabilities.
    k = held if place < 0 else 2 + place
    if not (fill(space, face, payoffs) and pivot(space, face, slacks, k)):
        return HALTED
    drop_column(face, k)
    return ALIVE


cdef inline bint attain_value(Workspace space, Face *face, Py_ssize_t row) noexcept nogil:
    """Finish the first vertex with this row's reply as the best. The value keeps a row apart."""
    if not pivot(space, face, row, 1):
        return False
    swap_rows(face, row, face.side.slacks)
    return True


cdef inline Outcome build(
    Workspace space, Face *face, const Side *side, const Payoffs *payoffs, const char *marks
) noexcept nogil:
    """Make the face that these marks describe."""
    cdef Py_ssize_t slacks = side.slacks, label
    cdef Outcome outcome = begin_at_action(space, face, side, payoffs, marks, -1)
    if outcome != ALIVE:
        return outcome
    if not attain_value(space, face, leaving_row(space, face, 1, 0)):
        return HALTED
    for label in range(side.first_slack, side.first_slack + slacks):
        face.marks[label] = OPEN if marks[label] == FIXED else marks[label]
    for label in range(side.first_slack, side.first_slack + slacks):
        if marks[label] == FIXED:
            outcome = fix(space, face, label)
            if outcome != ALIVE:
                return outcome
    return remove_implied_zeros(space, face)


cdef inline bint fill(Workspace space, Face *face, const Payoffs *payoffs) noexcept nogil:
    """Write the first dictionary, whose columns are the rows of the table in `space.list`."""
    cdef Py_ssize_t slacks = face.side.slacks, stride = face.side.stride, c
    cdef Py_ssize_t n = max(payoffs.width, 1), size = 8 * slacks * n
    cdef limb *numbers = NULL
    cdef char *out = <char *> face.cells
    if face.exact:
        numbers = draft(space, face, n)
        if numbers == NULL:
            return False
        memset(numbers, 0, 8 * n)
        out = <char *> (numbers + n)
    memset(out, 0, 8 * n * stride * (face.held + 1))
    for c in range(1, face.held + 1):
        memcpy(out + 8 * n * stride * c, <const char *> payoffs.table + size * space.list[c], size)
    if not face.exact:
        face.cells[slacks] = 1
        for c in range(2, face.held + 1):
            column(face, c)[slacks] = -1
        return True
    numbers[0] = numbers[(1 + slacks) * n] = 1
    for c in range(2, face.held + 1):
        memset(numbers + (1 + c * stride + slacks) * n, 255, 8 * n)
    return adopt_draft(space, face, n)
