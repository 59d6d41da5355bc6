"""Faces in integers, by fraction-free pivoting.

Every entry is a minor of the first dictionary, so a pivot's division by the last denominator leaves
no remainder (Edmonds, 1967), and can be a product with its inverse modulo a power of 2. A pivot
first writes a *draft* of the new entries, in enough limbs for any outcome, and then narrows it.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.stdint cimport int64_t
from libc.string cimport memset

from fpcore._runtime.meter cimport spend
from fpcore._runtime.simd cimport inlined
from fpcore.exact.enumeration.extreme._face cimport Face, Workspace, column, limb, number, reserve


cdef extern from "fpcore/exact/enumeration/extreme/_limbs.h" nogil:
    limb limbs_fill(const limb *a, Py_ssize_t n)
    void limbs_resize(limb *out, Py_ssize_t n, const limb *a, Py_ssize_t had)
    void limbs_negate(limb *a, Py_ssize_t n)
    void limbs_add_product(limb *out, const limb *a, Py_ssize_t had, const limb *b, Py_ssize_t n)
    void limbs_shift(limb *a, Py_ssize_t bits, Py_ssize_t n)
    Py_ssize_t limbs_twos(const limb *a)
    Py_ssize_t limbs_length(const limb *a, Py_ssize_t n)
    void limbs_invert(limb *out, const limb *odd, limb *rest, Py_ssize_t n)
    double limbs_estimate(const limb *a, Py_ssize_t n, Py_ssize_t unit)

cdef enum:
    SPARE = 4  # the numbers of scratch that come before a draft


cdef inline limb *draft(Workspace space, const Face *face, Py_ssize_t n) noexcept nogil:
    """Room for a face's next numbers, of n limbs each and laid out like its own, or NULL."""
    if not reserve(space, &space.scratch, 8 * n * (SPARE + 1 + (face.held + 1) * face.side.stride)):
        return NULL
    return <limb *> space.scratch.data + SPARE * n


cdef inline bint adopt_draft(Workspace space, Face *face, Py_ssize_t n) noexcept nogil:
    """Take the draft for the face's numbers, in as few limbs as hold them, and estimate them."""
    cdef Py_ssize_t count = 1 + (face.held + 1) * face.side.stride, i, k, width, unit
    cdef limb *seen = <limb *> space.scratch.data
    cdef const limb *source = seen + SPARE * n
    cdef limb *out
    cdef limb bits
    for k in range(n):
        bits = 0
        for i in range(count):
            bits |= source[i * n + k] ^ limbs_fill(source + i * n, n)
        seen[k] = bits
    face.bits = limbs_length(seen, n)
    face.width = width = face.bits // 64 + 1
    if not reserve(space, &face.numbers, 8 * count * width):
        return False
    out = <limb *> face.numbers.data
    if width == 1:
        out[0] = source[0]
        for i in range(1, count):
            out[i] = source[i * n]
            face.cells[i - 1] = <int64_t> source[i * n]
    else:
        unit = limbs_length(source, n) // 64
        for i in range(count):
            limbs_resize(out + i * width, width, source + i * n, n)
            if i:
                face.cells[i - 1] = limbs_estimate(source + i * n, width, unit)
    return not spend(space.meter, 20 * count * n)


cdef inline inlined eliminate(
    Workspace space, const Face *face, Py_ssize_t row, Py_ssize_t c, Py_ssize_t twos,
    Py_ssize_t width, Py_ssize_t n,
) noexcept nogil:
    """Write the draft of a pivot, from numbers of `width` limbs to numbers of n."""
    cdef Py_ssize_t stride = face.side.stride, other, i, k
    cdef const limb *denominator = <limb *> face.numbers.data
    cdef const limb *entering = number(face, c, 0)
    cdef const limb *old
    cdef limb *inverse = <limb *> space.scratch.data
    cdef limb *scale = inverse + n
    cdef limb *factor = scale + n
    cdef limb *out = inverse + SPARE * n
    cdef limb *new
    cdef bint negative = column(face, c)[row] < 0  # then all signs turn, to keep the denominator's

    limbs_resize(scale, n, denominator, width)
    limbs_shift(scale, twos, n)
    limbs_invert(inverse, scale, factor, n)
    limbs_resize(out, n, entering + row * width, width)
    if negative:
        limbs_negate(inverse, n)
        limbs_negate(out, n)
    memset(scale, 0, 8 * n)
    limbs_add_product(scale, entering + row * width, width, inverse, n)
    limbs_negate(inverse, n)

    for other in range(face.held + 1):
        old, out = number(face, other, 0), inverse + (SPARE + 1 + other * stride) * n
        if other == c:
            for i in range(stride):
                limbs_resize(out + i * n, n, denominator if i == row else old + i * width, width)
                if negative:
                    limbs_negate(out + i * n, n)
            continue
        memset(factor, 0, 8 * n)
        limbs_add_product(factor, old + row * width, width, inverse, n)
        for i in range(stride):
            new = out + i * n
            for k in range(n):
                new[k] = 0
            limbs_add_product(new, old + i * width, width, scale, n)
            limbs_add_product(new, entering + i * width, width, factor, n)
            limbs_shift(new, twos, n)
            if n > 4 and spend(space.meter, 8.0 * n * width):
                return
        limbs_resize(out + row * n, n, old + row * width, width)
        if not negative:
            limbs_negate(out + row * n, n)


cdef inline bint pivot_integers(
    Workspace space, Face *face, Py_ssize_t row, Py_ssize_t c
) noexcept nogil:
    cdef const limb *denominator = <limb *> face.numbers.data
    cdef Py_ssize_t width = face.width, twos = limbs_twos(denominator)
    # A new numerator is at most 2^(2 bits + 1) over the denominator, and is shifted last.
    cdef Py_ssize_t n = (2 * face.bits + 3 - limbs_length(denominator, width) + twos) // 64 + 1
    if draft(space, face, n) == NULL:
        return False
    # The compiler unrolls the loops for each of the common sizes.
    if n == 1:
        eliminate(space, face, row, c, twos, 1, 1)
    elif n == 2 and width == 1:
        eliminate(space, face, row, c, twos, 1, 2)
    elif n == 2:
        eliminate(space, face, row, c, twos, 2, 2)
    elif n == 3:
        eliminate(space, face, row, c, twos, width, 3)
    elif n == 4:
        eliminate(space, face, row, c, twos, width, 4)
    else:
        eliminate(space, face, row, c, twos, width, n)
    return not space.meter.stopped and adopt_draft(space, face, n)


cdef inline int minor(
    Workspace space, const Face *face, Py_ssize_t a, Py_ssize_t b, Py_ssize_t c, Py_ssize_t d
) noexcept nogil:
    """The sign of the determinant of rows a and b and columns c and d.

    If both rows fall as column c grows, and d is 0, it is positive when row b reaches 0 first.
    """
    cdef Py_ssize_t width = face.width, n = 2 * width + 1, k
    cdef limb *total = <limb *> space.scratch.data  # a draft has been there, so it has the room
    cdef limb *wide = total + n
    cdef double left = column(face, c)[a] * column(face, d)[b]
    cdef double right = column(face, d)[a] * column(face, c)[b]
    if face.bits <= 26 or left == 0 or right == 0:  # then the estimates' products decide
        return (left > right) - (left < right)
    if width == 1 and fabs(left - right) > 8 * DBL_EPSILON * fabs(left):  # three roundings each
        return 1 if left > right else -1
    spend(space.meter, 8.0 * n * width)
    memset(total, 0, 8 * n)
    limbs_resize(wide, n, number(face, c, b), width)
    limbs_add_product(total, number(face, d, a), width, wide, n)
    limbs_negate(total, n)
    limbs_resize(wide, n, number(face, c, a), width)
    limbs_add_product(total, number(face, d, b), width, wide, n)
    if limbs_fill(total, n):
        return -1
    for k in range(n):
        if total[k]:
            return 1
    return 0
