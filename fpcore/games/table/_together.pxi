# Four rows of a table for several dense profiles at once: `contract_rows` for each, sum for sum.
#
# One profile after another, the rows would come from the second-level cache each time. Here a tile
# of them is read and shrunk once, and stays in registers while every profile takes it in.

from fpcore._runtime.lanes cimport fp_prefetch
from fpcore._runtime.simd cimport inlined, vadd, vec, vload, vmul, vmuladd, vset, vstore, vsum

# Of a profile's own pass: what each profile costs in a shared one, and what that costs by itself.
cdef double SHARED_COST = 0.5

cdef enum:
    PROFILES_PER_PASS = 8  # beyond which the arithmetic costs far more than the reading
    TILE_AHEAD = 128       # from the column being read to one that is fetched meanwhile

# What a profile keeps while it goes along the four rows.
cdef struct Taker:
    vec totals[4]           # of each row, if they are summed along
    double row_weights[4]
    double offset
    const double *column_weights
    double *sums


cdef inline inlined take_tile(
    Taker *takers, int count, const double *corner, Py_ssize_t columns, Py_ssize_t c,
    int vectors, bint along, bint is_centred,
) noexcept nogil:
    """Take in one or two vectors of each row, from column c on."""
    cdef vec tile[4][2]
    cdef vec across[2]  # the columns' weights if `along`, and else their sums
    cdef vec payoffs, total
    cdef Taker *taker
    cdef Py_ssize_t ahead = TILE_AHEAD + (0 if c + TILE_AHEAD < columns else 3 * columns)
    cdef int r, v, k
    for r in range(4):
        fp_prefetch(corner + r * columns + c + ahead)
        for v in range(vectors):
            tile[r][v] = vmul(vload(corner + r * columns + c + 4 * v), vset(SHRINK))
    for k in range(count):
        taker = takers + k
        for v in range(vectors):
            across[v] = vload((taker.column_weights if along else taker.sums) + c + 4 * v)
        for r in range(4):
            total = taker.totals[r]
            for v in range(vectors):
                payoffs = vadd(tile[r][v], vset(taker.offset)) if is_centred else tile[r][v]
                if along:
                    total = vmuladd(payoffs, across[v], total)
                else:
                    across[v] = vmuladd(payoffs, vset(taker.row_weights[r]), across[v])
            if along:
                taker.totals[r] = total
        for v in range(0 if along else vectors):
            vstore(taker.sums + c + 4 * v, across[v])


cdef inline inlined take_rows(
    Taker *takers, int count, const double *corner, Py_ssize_t columns, bint along, bint is_centred
) noexcept nogil:
    cdef Py_ssize_t c
    for c in range(0, columns - 7, 8):
        take_tile(takers, count, corner, columns, c, 2, along, is_centred)
    if columns & 4:
        take_tile(takers, count, corner, columns, columns & ~7, 1, along, is_centred)


cdef void contract_together(const Contraction *work, int count, Py_ssize_t row) noexcept nogil:
    """Take the four rows from `row` on into `count` contractions of one table."""
    cdef Py_ssize_t columns = work.columns, c
    cdef const double *corner = work.table + row * columns
    cdef bint along = work.player < work.split, is_centred = False
    cdef Taker takers[PROFILES_PER_PASS]
    cdef double payoff, rest
    cdef int r, k
    for k in range(count):
        takers[k].offset, takers[k].sums = -work[k].centre, work[k].sums
        takers[k].column_weights = work[k].column_weights
        is_centred |= work[k].centre != 0
        for r in range(4):
            takers[k].totals[r], takers[k].row_weights[r] = vset(0), work[k].row_weights[row + r]
    if along and is_centred:
        take_rows(takers, count, corner, columns, True, True)
    elif along:
        take_rows(takers, count, corner, columns, True, False)
    elif is_centred:
        take_rows(takers, count, corner, columns, False, True)
    else:
        take_rows(takers, count, corner, columns, False, False)
    for k in range(count):
        for r in range(4):
            rest = 0
            for c in range(columns & ~3, columns):
                payoff = SHRINK * corner[r * columns + c] - work[k].centre
                if along:
                    rest += payoff * work[k].column_weights[c]
                else:
                    work[k].sums[c] += takers[k].row_weights[r] * payoff
            if along:
                work[k].sums[row + r] = vsum(takers[k].totals[r]) + rest


cdef bint are_dense(const Contraction *work, int count) noexcept nogil:
    """Whether so many cells have weight that skipping the others would save little."""
    cdef double cells = 0
    cdef Py_ssize_t rows, r
    cdef int k
    for k in range(count):
        rows = 0
        for r in range(work.rows):
            rows += work[k].row_weights[r] != 0
        cells += rows * (work[k].last - work[k].first if work.player < work.split else work.columns)
    return cells > (SHARED_COST * (count + 1)) * work.rows * work.columns
