# Sums and products of numbers that are never negative and have a wide exponent.
#
# A number is a *mantissa* m and an *order* r, both doubles. It stands for m 2⁻ʳ with a whole r, or,
# in a limit, for the leading term m εʳ of a function as ε goes to 0. Either way a product
# multiplies the mantissas and adds the orders, and a sum takes the least order. They differ in what
# a term of a higher order counts for in that sum: a half for each order more, or nothing.

from libc.math cimport fabs, frexp
from libc.stdint cimport uint64_t

from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport (
    vadd, vat_most, vec, vfirst, vif_less, vload, vmax, vmin, vmul, vmuladd, vset, vstore, vsub
)

cdef enum:
    CHUNK = 16       # numbers that are summed side by side
    VECTORS = 4      # in a chunk
    MOST_TERMS = 48  # of one sum

cdef double NEVER = 1e300           # the order of 0, whose mantissa is 0 too
# No mantissa of a sum is below the first, so a term that is so many bits smaller cannot change it.
cdef double TRUSTED = 2.0 ** -300, DROPPED_BITS = 400
cdef double ORDER_ROUNDING = 1e-14  # of an order in a limit, which is a sum of many floats
cdef double LEAST_MANTISSA = 1e-150  # in a limit, so that no product underflows

cdef struct Wide:
    double mantissa, order

cdef struct Arithmetic:
    bint is_limit
    double tolerance  # in a limit, orders this close are the same

# The multiples of some rows, each of which begins at an offset from a common address.
cdef struct Terms:
    Py_ssize_t count
    Wide factors[MOST_TERMS]
    Py_ssize_t offsets[MOST_TERMS]

# The same multiples in plain floats: a common order for all, and each factor's share of that.
cdef struct ScaledTerms:
    double order
    double factors[MOST_TERMS]

cdef union Lanes:
    double numbers[4]
    uint64_t patterns[4]


cdef inline vec halved(vec times) noexcept nogil:
    """2 to the minus whole numbers from 0 up.

    Adding 2⁵² puts a whole number in a double's last bits, and the shift makes those its exponent.
    """
    cdef Lanes lanes
    cdef int k
    vstore(lanes.numbers, vsub(vset(4503599627370496.0 + 1023), vmin(times, vset(1023))))
    for k in range(4):
        lanes.patterns[k] <<= 52
    return vload(lanes.numbers)


cdef inline double share_of(Arithmetic arithmetic, double order, double least) noexcept nogil:
    """What a mantissa of this order counts for in a sum of the least order."""
    if arithmetic.is_limit:
        return order <= least + (ORDER_ROUNDING * fabs(least) + arithmetic.tolerance)
    return vfirst(halved(vset(order - least)))


cdef inline Wide normalized(Arithmetic arithmetic, double mantissa, double order) noexcept nogil:
    cdef int exponent
    if not mantissa:
        return Wide(0, NEVER)
    if arithmetic.is_limit:
        return Wide(greater(mantissa, LEAST_MANTISSA), order)
    mantissa = frexp(mantissa, &exponent)
    return Wide(mantissa, order - exponent)


cdef inline Wide sum_of(
    Arithmetic arithmetic, const double *mantissas, const double *orders, Py_ssize_t count
) noexcept nogil:
    cdef double least = NEVER, total = 0
    cdef Py_ssize_t k
    for k in range(count):
        least = lesser(least, orders[k])
    for k in range(count):
        total += mantissas[k] * share_of(arithmetic, orders[k], least)
    return normalized(arithmetic, total, least)


cdef inline void add_terms(
    Arithmetic arithmetic, const Terms *terms, const double *row_mantissas,
    const double *row_orders, double *mantissas, double *orders,
) noexcept nogil:
    """Add the terms to a chunk. A first pass finds the orders, and a second sums the mantissas."""
    cdef vec least[VECTORS]
    cdef vec order, margin = vset(arithmetic.tolerance if arithmetic.is_limit else DROPPED_BITS)
    cdef Py_ssize_t k, v
    cdef int counting = 0
    for v in range(VECTORS):
        least[v] = vset(2 * NEVER)
    for k in range(terms.count):
        order = vset(terms.factors[k].order)
        for v in range(VECTORS):
            least[v] = vmin(least[v], vadd(order, vload(row_orders + terms.offsets[k] + 4 * v)))
    for v in range(VECTORS):
        order = vload(orders + 4 * v)
        counting |= vat_most(least[v], last_tied(order, margin))
        least[v] = vmin(least[v], order)
    if not counting:
        return
    if arithmetic.is_limit:
        add_leading_terms(terms, row_mantissas, row_orders, least, margin, mantissas, orders)
    else:
        add_all_terms(terms, row_mantissas, row_orders, least, mantissas, orders)
    for v in range(VECTORS):
        vstore(orders + 4 * v, least[v])


cdef inline vec last_tied(vec order, vec margin) noexcept nogil:
    """The highest order that counts beside this one."""
    return vadd(order, vmuladd(vset(ORDER_ROUNDING), vmax(order, vsub(vset(0), order)), margin))


cdef inline void add_leading_terms(
    const Terms *terms, const double *row_mantissas, const double *row_orders, const vec *least,
    vec margin, double *mantissas, const double *orders,
) noexcept nogil:
    cdef vec last[VECTORS]
    cdef vec totals[VECTORS]
    cdef vec mantissa, order, term, zero = vset(0)
    cdef Py_ssize_t k, v, at
    for v in range(VECTORS):
        last[v] = last_tied(least[v], margin)
        totals[v] = vif_less(last[v], vload(orders + 4 * v), zero, vload(mantissas + 4 * v))
    for k in range(terms.count):
        mantissa, order = vset(terms.factors[k].mantissa), vset(terms.factors[k].order)
        for v in range(VECTORS):
            at = terms.offsets[k] + 4 * v
            term = vmul(mantissa, vload(row_mantissas + at))
            term = vif_less(last[v], vadd(order, vload(row_orders + at)), zero, term)
            totals[v] = vadd(totals[v], term)
    for v in range(VECTORS):
        vstore(mantissas + 4 * v, totals[v])


cdef inline void add_all_terms(
    const Terms *terms, const double *row_mantissas, const double *row_orders, const vec *least,
    double *mantissas, const double *orders,
) noexcept nogil:
    cdef vec totals[VECTORS]
    cdef vec mantissa, order, share
    cdef Py_ssize_t k, v, at
    for v in range(VECTORS):
        totals[v] = vmul(vload(mantissas + 4 * v), halved(vsub(vload(orders + 4 * v), least[v])))
    for k in range(terms.count):
        mantissa, order = vset(terms.factors[k].mantissa), vset(terms.factors[k].order)
        for v in range(VECTORS):
            at = terms.offsets[k] + 4 * v
            share = halved(vsub(vadd(order, vload(row_orders + at)), least[v]))
            totals[v] = vmuladd(vmul(mantissa, vload(row_mantissas + at)), share, totals[v])
    for v in range(VECTORS):
        vstore(mantissas + 4 * v, totals[v])


cdef inline double scaled(Arithmetic arithmetic, Wide number, double order) noexcept nogil:
    """A number as a plain multiple of a lower order, or 0 if that would be too small."""
    if number.order - order > DROPPED_BITS and not arithmetic.is_limit:
        return 0
    return number.mantissa * share_of(arithmetic, number.order, order)


cdef inline void scale_terms(
    Arithmetic arithmetic, const Terms *terms, ScaledTerms *out
) noexcept nogil:
    cdef Py_ssize_t k
    out.order = NEVER
    for k in range(terms.count):
        out.order = lesser(out.order, terms.factors[k].order)
    for k in range(terms.count):
        out.factors[k] = scaled(arithmetic, terms.factors[k], out.order)


cdef inline bint add_in_floats(
    Arithmetic arithmetic, const Terms *terms, const ScaledTerms *plain, const double *scaled_rows,
    const double *column_orders, double *mantissas, double *orders,
) noexcept nogil:
    """Try to do the job of `add_terms` in plain floats, which is some times quicker.

    The rows are scaled to an order for each column. Scaling drops small numbers, so a sum holds
    only if it is not small itself, or if what it is added to is not. Tell whether all of them hold.
    """
    cdef vec totals[VECTORS]
    cdef vec factor, bound, trusted = vset(0 if arithmetic.is_limit else TRUSTED)
    cdef Py_ssize_t k, v
    cdef double sums[CHUNK]
    cdef Terms merged
    for v in range(VECTORS):
        totals[v] = vset(0)
    for k in range(terms.count):
        factor = vset(plain.factors[k])
        for v in range(VECTORS):
            totals[v] = vmuladd(factor, vload(scaled_rows + terms.offsets[k] + 4 * v), totals[v])
    for v in range(VECTORS):
        bound = vadd(vset(plain.order), vload(column_orders + 4 * v))
        if vat_most(totals[v], trusted) & ~vat_most(vload(orders + 4 * v), bound):
            return False
        vstore(sums + 4 * v, totals[v])
    merged.count, merged.factors[0], merged.offsets[0] = 1, Wide(1, plain.order), 0
    add_terms(arithmetic, &merged, sums, column_orders, mantissas, orders)
    return True
