# The compact tableau of a linear program, and the exchange of one variable for another.
#
# The program is to maximize c @ z for z >= 0 and M @ z <= b, where M has m rows. Each variable has
# a *label*: r for the slack of row r, and m + j for z[j]. The tableau T says that
#
#     basic variables = values - T @ nonbasic variables,
#     objective       = its present value - costs @ nonbasic variables,
#
# and begins as T = M, values = b and costs = -c. A basis is optimal if no value and no cost is
# negative. Rows and columns play the same part in the dual program, so both are a `Side`, and a
# row's value or a column's cost is its *margin*.
#
# An exchange (a Gauss-Jordan step) moves the pivot's column and row out of T and leaves zeros. What
# remains to do is then the same in every cell, T -= column * row, and the one pass that does it
# also sums the squares that the steepest-edge rule needs.
#
# The numbers are doubles or, if `low` is not 0, the pairs of `pairs.pxd`.

from libc.string cimport memset

from fpcore._numerics.simplex.lanes cimport vwith
from fpcore._numerics.simplex.pairs cimport Pair, get, over, pair, put, subtract_multiple, times
from fpcore._runtime.fold cimport padded
from fpcore._runtime.lanes cimport vfour, vsums
from fpcore._runtime.random cimport Stream, new_stream
from fpcore._runtime.rows cimport add_multiple
from fpcore._runtime.simd cimport inlined, vadd, vec, vload, vmul, vmuladd, vset, vstore, vsub

cdef enum:
    BLOCK = 4  # exchanges that can share one pass over the tableau
    ARRAYS_OF_A_SIDE = 3 + BLOCK  # margins, unshifted, weights, and BLOCK lines

cdef struct Side:
    Py_ssize_t count
    Py_ssize_t length  # the count in whole vectors; all the padding is 0
    Py_ssize_t *labels
    double *margins
    double *unshifted  # the true margins, while `is_shifted`
    bint is_shifted
    double *weights    # 1 plus the sum of the squares in each row, or in each column
    double *line       # the pivot's column for the rows, its row for the columns; room for BLOCK

cdef struct Tableau:
    Side rows, columns
    double *entries    # T, whose rows are `columns.length` apart
    double objective
    Py_ssize_t size    # the doubles that the entries and both sides' arrays take
    Py_ssize_t low     # from a number's high part to its low part: `size` for pairs, or else 0
    Stream stream      # of the shifts, which are the same in every run


cdef inline Py_ssize_t tableau_room(
    Py_ssize_t rows, Py_ssize_t columns, bint in_pairs
) noexcept nogil:
    """The doubles of memory that a tableau needs."""
    cdef Py_ssize_t lengths = padded(rows) + padded(columns)
    return lengths + (1 + in_pairs) * (padded(rows) * padded(columns) + ARRAYS_OF_A_SIDE * lengths)


cdef inline void lay_out(
    Tableau *t, double *memory, Py_ssize_t rows, Py_ssize_t columns
) noexcept nogil:
    cdef Py_ssize_t lengths = padded(rows) + padded(columns)
    cdef double *numbers = memory + lengths
    t.rows.labels = <Py_ssize_t *> memory
    t.columns.labels = t.rows.labels + rows
    t.entries = lay_out_side(&t.columns, lay_out_side(&t.rows, numbers, rows), columns)
    t.size = ARRAYS_OF_A_SIDE * lengths + padded(rows) * padded(columns)


cdef inline double *lay_out_side(Side *side, double *memory, Py_ssize_t count) noexcept nogil:
    side.count, side.length = count, padded(count)
    side.margins, side.unshifted = memory, memory + side.length
    side.weights, side.line = memory + 2 * side.length, memory + 3 * side.length
    return memory + ARRAYS_OF_A_SIDE * side.length


cdef inline void begin(Tableau *t, bint in_pairs) noexcept nogil:
    """Take the slacks as the basis. The caller then writes the entries and the margins."""
    cdef Py_ssize_t label
    for label in range(t.rows.count + t.columns.count):
        t.rows.labels[label] = label  # the columns' labels follow the rows' in memory
    t.rows.is_shifted = t.columns.is_shifted = False
    t.objective, t.stream, t.low = 0, new_stream(0), t.size if in_pairs else 0
    if in_pairs:
        memset(t.rows.margins, 0, 2 * t.size * sizeof(double))


cdef inline void take_column(Tableau *t, Py_ssize_t column, double *out) noexcept nogil:
    """Move a column of T to `out`, and leave zeros."""
    move_out(t.entries + column, t.rows.length, t.columns.length, out)
    if t.low:
        move_out(t.entries + t.low + column, t.rows.length, t.columns.length, out + t.low)


cdef inline void move_out(
    double *cell, Py_ssize_t height, Py_ssize_t stride, double *out
) noexcept nogil:
    cdef Py_ssize_t r
    for r in range(0, height, 4):
        vstore(out + r, vfour(cell[0], cell[stride], cell[2 * stride], cell[3 * stride]))
        cell[0] = cell[stride] = cell[2 * stride] = cell[3 * stride] = 0
        cell += 4 * stride


cdef inline inlined take_row(
    Tableau *t, Py_ssize_t row, Py_ssize_t column, double *pivot_column, double *pivot_row
) noexcept nogil:
    """Do all of an exchange in doubles but T -= column * row. The column has been taken."""
    cdef double *entries = t.entries + row * t.columns.length
    cdef double inverse = 1 / pivot_column[row]
    cdef Py_ssize_t c
    # The four cells around the pivot, with 1 in its place.
    cdef vec around = vwith(vload(entries + (column & ~3)), column & 3, 1)
    for c in range(0, t.columns.length, 4):
        vstore(pivot_row + c, vmul(vload(entries + c), vset(inverse)))
        vstore(entries + c, vset(0))
    vstore(pivot_row + (column & ~3), vmul(around, vset(inverse)))
    set_one(pivot_column, row, -1)
    t.objective -= t.columns.margins[column] * t.rows.margins[row] * inverse
    carry(t.columns.margins, column, 1, pivot_row, t.columns.length)
    carry(t.rows.margins, row, inverse, pivot_column, t.rows.length)
    if t.columns.is_shifted:
        carry(t.columns.unshifted, column, 1, pivot_row, t.columns.length)
    if t.rows.is_shifted:
        carry(t.rows.unshifted, row, inverse, pivot_column, t.rows.length)
    t.rows.labels[row], t.columns.labels[column] = t.columns.labels[column], t.rows.labels[row]


cdef inline void set_one(double *numbers, Py_ssize_t place, double number) noexcept nogil:
    """numbers[place] = number, stored as a whole vector since it is next loaded as one."""
    numbers += place & ~3
    vstore(numbers, vwith(vload(numbers), place & 3, number))


cdef inline void carry(
    double *margins, Py_ssize_t place, double scale, const double *line, Py_ssize_t length
) noexcept nogil:
    """Carry margins through an exchange at this place."""
    cdef double step = margins[place] * scale
    set_one(margins, place, 0)
    add_multiple(margins, -step, line, length)


cdef inline inlined sweep(Tableau *t, bint update, bint weigh_rows) noexcept nogil:
    """Finish an exchange in doubles if `update`, and weigh the rows or else the columns."""
    cdef Py_ssize_t height = t.rows.length, stride = t.columns.length, r, c, k
    cdef const double *pivot_column = t.rows.line
    cdef const double *pivot_row = t.columns.line
    cdef double *weights = t.rows.weights if weigh_rows else t.columns.weights
    cdef double *entries = t.entries
    cdef vec factors[4]
    cdef vec squares[4]
    cdef vec pivots, entry, total
    if not weigh_rows:
        for c in range(0, stride, 4):
            vstore(weights + c, vset(1))
    for r in range(0, height, 4):
        for k in range(4):
            factors[k], squares[k] = vset(pivot_column[r + k] if update else 0), vset(0)
        for c in range(0, stride, 4):
            pivots = vload(pivot_row + c) if update else vset(0)
            for k in range(4):
                entry = vload(entries + k * stride + c)
                if update:
                    entry = vsub(entry, vmul(factors[k], pivots))
                    vstore(entries + k * stride + c, entry)
                squares[k] = vmuladd(entry, entry, squares[k]) if weigh_rows else vmul(entry, entry)
            if not weigh_rows:
                total = vadd(vadd(squares[0], squares[1]), vadd(squares[2], squares[3]))
                vstore(weights + c, vadd(vload(weights + c), total))
        if weigh_rows:
            vstore(weights + r, vadd(vsums(squares), vset(1)))
        entries += 4 * stride


cdef void sweep_block(Tableau *t) noexcept nogil:
    """Finish BLOCK exchanges in doubles, two rows at a time."""
    cdef Py_ssize_t height = t.rows.length, stride = t.columns.length, r, c, k
    cdef const double *pivot_rows = t.columns.line
    cdef double *entries = t.entries
    cdef vec factors[2 * BLOCK]
    cdef vec pivots, upper, lower
    for r in range(0, height, 2):
        for k in range(BLOCK):
            factors[2 * k] = vset(t.rows.line[k * height + r])
            factors[2 * k + 1] = vset(t.rows.line[k * height + r + 1])
        for c in range(0, stride, 4):
            upper, lower = vload(entries + c), vload(entries + stride + c)
            for k in range(BLOCK):
                pivots = vload(pivot_rows + k * stride + c)
                upper = vsub(upper, vmul(factors[2 * k], pivots))
                lower = vsub(lower, vmul(factors[2 * k + 1], pivots))
            vstore(entries + c, upper)
            vstore(entries + stride + c, lower)
        entries += 2 * stride


cdef void exchange_pairs(Tableau *t, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
    """A whole exchange in pairs, once the column has been taken into `rows.line`."""
    cdef Py_ssize_t low = t.low, stride = t.columns.length, r, c
    cdef double *entries = t.entries + row * stride
    cdef double *pivot_column = t.rows.line
    cdef double *pivot_row = t.columns.line
    cdef Pair one = pair(1, 0), inverse = over(one, get(pivot_column + row, low))
    entries[column] = 1
    for c in range(stride):
        put(pivot_row + c, low, times(get(entries + c, low), inverse))
        entries[c] = entries[low + c] = 0
    put(pivot_column + row, low, pair(-1, 0))
    t.objective -= t.columns.margins[column] * t.rows.margins[row] * inverse.high
    carry_pairs(&t.columns, column, one, low)
    carry_pairs(&t.rows, row, inverse, low)
    for r in range(t.rows.count):
        entries = t.entries + r * stride
        subtract_multiple(entries, get(pivot_column + r, low), pivot_row, stride, low)
    t.rows.labels[row], t.columns.labels[column] = t.columns.labels[column], t.rows.labels[row]


cdef void carry_pairs(Side *side, Py_ssize_t place, Pair scale, Py_ssize_t low) noexcept nogil:
    cdef double *margins
    cdef Pair step
    cdef int k
    for k in range(1 + side.is_shifted):
        margins = side.unshifted if k else side.margins
        step = times(get(margins + place, low), scale)
        margins[place] = margins[low + place] = 0
        subtract_multiple(margins, step, side.line, side.length, low)


cdef inline double work_of_a_pass(const Tableau *t) noexcept nogil:
    return (8.0 if t.low else 1.5) * (t.rows.length + 8) * (t.columns.length + 8)
