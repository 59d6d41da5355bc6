# A vertex of one player's best-reply polyhedron, and the pivot to a neighbouring vertex.
#
# With the player's losses L, the polyhedron holds the other's strategy y and a level v such that
#
#     s = L y - v >= 0,    y >= 0,    sum(y) = 1.
#
# At a vertex, the actions C that y plays are as many as the best replies R, whose slacks s are 0:
#
#     [  0   1'      ] [ v   ]   [ 1 ]
#     [ -1   L[R, C] ] [ y_C ] = [ 0 ].
#
# This is the revised form of pivoting, but it keeps the inverse of only that system, and not of a
# basis with a row for every action. So a pivot costs what the supports do. It replaces a row or a
# column of the system, or adds or removes one of each, and each is an update of rank one.
#
# What we changed. On a grid of prices or bids, neighbouring actions' losses differ by one constant
# in all but a few places. The border absorbs the constant, so a new row or column is then computed
# as a sparse difference from its neighbour's.

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport Sum, add_multiple, add_row, begin_sum, dot, end_sum, greater
from fpcore._runtime.rows cimport multiply_rows
from fpcore._runtime.simd cimport vadd, vdiv, vec, vfirst, vif_less, vleast, vload, vmin, vmul
from fpcore._runtime.simd cimport lowest_bit, vat_most, vset, vstore
from fpcore._numerics.inverse cimport invert
from fpcore._numerics.lu_routines cimport Routines
from fpcore.games._seam cimport Losses

cdef enum:
    FEWEST_FOR_NEIGHBOURS = 24  # rows of the system; with no more, a dense line is as quick
    NEIGHBOUR_REACH = 3         # how far a neighbour's label may be
    SPARSE = 8                  # a line is sparse if under one in so many entries is left
    DENSE_TRIALS = 8            # lines that may prove dense before the path stops looking

# Losses are scaled to at most 1. The first two are shares of the largest change of a probability.
cdef double SMALLEST_PIVOT = 1e-10  # a smaller one would leave the inverse few digits
cdef double NOISE = 1e-13           # a smaller change is the rounding of a 0
cdef double SAME_LOSS = 1e-15       # differences of losses that are this close are one constant
cdef double LARGEST_INVERSE = 1e7   # the norm of a row, past which a start counts as singular


@cython.final
cdef class Vertex:
    """The system above for one player, and the values of all its variables.

    A variable is known by its label, the flat index of an action: the other player's have a
    probability, and this player's a slack. The basic ones are the probabilities in `columns` and
    the slacks that are not in `rows`. Place 0 of both lists is the border.

    A pivot is `enter`, then `ratio_test`, then `exchange`.
    """

    cdef Meter meter
    cdef const double *losses  # a row for each of the other's actions
    cdef double scale          # which brings them within 1
    cdef Py_ssize_t own, count, other, actions  # the first labels, and how many are this player's
    cdef Py_ssize_t size, capacity, stride
    cdef Py_ssize_t *rows
    cdef Py_ssize_t *columns
    cdef Py_ssize_t *place     # of each label in those, or 0
    cdef double *inverse       # a row for each column

    # By label. A variable that is not basic has 0.
    cdef double *value
    cdef double *cover         # the derivative of `value` by Lemke's parameter
    cdef double *change        # and by the entering variable

    cdef Py_ssize_t entering
    cdef double steepest       # the largest change of a probability, and at least 1
    cdef double *direction     # the change of each column's variable
    cdef double *line          # room for a row or a column of the system
    cdef double *update        # the row of the inverse's update; `direction` is its column
    cdef Py_ssize_t sparse_lines, dense_lines  # of the differences from a neighbour, on this path

    def __cinit__(self, Losses game, Meter meter, Py_ssize_t player, Py_ssize_t most):
        self.meter, self.actions = meter, game.actions
        self.own, self.count = game.first[player], game.count[player]
        self.other = game.first[1 - player]
        self.capacity = min(game.count[0], game.count[1], most) + 1
        self.stride = padded(self.capacity + 1)
        self.inverse = meter.scratch(self.capacity * self.stride)
        self.rows = meter.indices(2 * self.stride + self.actions)
        self.columns, self.place = self.rows + self.stride, self.rows + 2 * self.stride
        self.value = meter.doubles(3 * (self.actions + 4 + self.stride))
        self.cover = self.value + self.actions + 4
        self.change = self.cover + self.actions + 4
        self.direction = self.change + self.actions + 4
        self.line, self.update = self.direction + self.stride, self.direction + 2 * self.stride

    cdef inline bint is_slack(self, Py_ssize_t label) noexcept nogil:
        return self.own <= label < self.own + self.count

    cdef inline const double *against(self, Py_ssize_t label) noexcept nogil:
        """The losses against an action of the other player, by label."""
        return self.losses + (label - self.other) * self.count - self.own

    cdef inline Py_ssize_t best_reply_to(self, Py_ssize_t label) noexcept nogil:
        """The first action that loses nothing against an action of the other player."""
        cdef const double *losses = self.against(label)
        cdef Py_ssize_t a, last = self.own + self.count - 1
        cdef int zeros
        for a in range(self.own, last, 4):
            zeros = vat_most(vload(losses + a), vset(0))
            if zeros:
                return min(a + lowest_bit(zeros), last)
        return last

    cdef void clear(self) noexcept nogil:
        """Forget the last basis."""
        memset(self.place, 0, self.actions * sizeof(Py_ssize_t))
        memset(self.cover, 0, self.actions * sizeof(double))
        self.size = self.sparse_lines = self.dense_lines = 0

    cdef Py_ssize_t begin(self, Py_ssize_t label, const double *jitter) noexcept nogil:
        """Go to a pure strategy, and return the best reply. The jitter is added to the slacks."""
        cdef const double *losses = self.against(label)
        cdef double *value = self.value
        cdef double least = INFINITY
        cdef Py_ssize_t a, best = self.own
        for a in range(1, self.size):
            self.place[self.rows[a]] = self.place[self.columns[a]] = 0
        memset(value, 0, self.actions * sizeof(double))
        for a in range(self.own, self.own + self.count):
            value[a] = self.scale * losses[a] + jitter[a]
            if value[a] < least:
                least, best = value[a], a
        for a in range(self.own, self.own + self.count):
            value[a] -= least
        value[label], self.sparse_lines, self.dense_lines = 1, 0, 0
        self.size, self.rows[1], self.columns[1] = 2, best, label
        self.place[best] = self.place[label] = 1
        for a in range(2):
            vstore(self.inverse + a * self.stride, vset(0))
        self.inverse[0], self.inverse[1] = self.scale * losses[best], -1
        self.inverse[self.stride] = 1
        spend(self.meter, 5 * self.actions + 50)
        return best

    cdef bint begin_at(
        self, const double *x, const Routines *linear, double *matrix, Py_ssize_t *exchanges
    ) noexcept nogil:
        """Go to a profile's supports, if they are of one size and far from singular."""
        cdef Py_ssize_t a, r, c, size = 1, height = 1, stride
        cdef const double *losses
        for a in range(self.actions):
            if x[a] > 0:
                if (height if self.is_slack(a) else size) == self.capacity:
                    return False
                if self.is_slack(a):
                    self.rows[height], height = a, height + 1
                else:
                    self.columns[size], size = a, size + 1
        if height != size:
            return False
        stride = padded(size)
        memset(matrix, 0, size * stride * sizeof(double))
        for c in range(1, size):
            losses, matrix[c], matrix[c * stride] = self.against(self.columns[c]), 1, -1
            for r in range(1, size):
                matrix[r * stride + c] = self.scale * losses[self.rows[r]]
        if not invert(linear, self.meter, matrix, size, exchanges, self.inverse, self.stride):
            return False
        for c in range(size):
            if not dot(self.inverse + c * self.stride, self.inverse + c * self.stride, size) < (
                LARGEST_INVERSE * LARGEST_INVERSE
            ):
                return False
            self.direction[c] = self.inverse[c * self.stride]
        self.size = size
        for c in range(1, size):
            self.place[self.rows[c]] = self.place[self.columns[c]] = c
        self.expand(self.value, -1)
        return True

    cdef void enter(self, Py_ssize_t label) noexcept nogil:
        """Let a variable that is not basic enter, and compute `change`."""
        cdef Py_ssize_t c, size = self.size
        cdef double *direction = self.direction
        cdef const double *losses
        self.entering = label
        if self.is_slack(label):
            for c in range(size):
                direction[c] = self.inverse[c * self.stride + self.place[label]]
        elif not self.enter_beside(label):
            losses, self.line[0] = self.against(label), -1
            for c in range(1, size):
                self.line[c] = -self.scale * losses[self.rows[c]]
            multiply_rows(self.inverse, size, self.stride, self.line, direction)
            spend(self.meter, <double> size * size)
        self.steepest = 1
        for c in range(1, size):
            self.steepest = greater(self.steepest, fabs(direction[c]))
        for c in range(size):
            if fabs(direction[c]) < NOISE * self.steepest:
                direction[c] = 0
        self.expand(self.change, -1 if self.is_slack(label) else label)
        self.change[label] = 1

    cdef inline Py_ssize_t neighbour(self, Py_ssize_t label) noexcept nogil:
        """The place of a nearby action of the same player, where that may save work; or 0."""
        cdef Py_ssize_t k, other
        if self.size <= FEWEST_FOR_NEIGHBOURS:
            return 0
        if self.dense_lines > DENSE_TRIALS + 2 * self.sparse_lines:
            return 0
        for k in range(2, 2 * NEIGHBOUR_REACH + 2):
            other = label + (k // 2 if k % 2 else -(k // 2))
            if 0 <= other < self.actions and self.is_slack(other) == self.is_slack(label):
                if self.place[other]:
                    return self.place[other]
        return 0

    cdef inline bint is_sparse(self) noexcept nogil:
        """Move the commonest value of `line` to its entry 0, and tell whether that leaves few."""
        cdef double *line = self.line
        cdef Py_ssize_t c, left = 0, middle = self.size // 2
        line[0] = line[1] if fabs(line[1] - line[middle]) < SAME_LOSS else line[middle + 2]
        for c in range(1, self.size):
            line[c] = line[c] - line[0] if fabs(line[c] - line[0]) >= SAME_LOSS else 0
            left += line[c] != 0
        self.sparse_lines += SPARSE * left < self.size
        self.dense_lines += SPARSE * left >= self.size
        return SPARSE * left < self.size

    cdef bint enter_beside(self, Py_ssize_t label) noexcept nogil:
        """Compute `direction` from a neighbour's column, if the two differ in few places."""
        cdef Py_ssize_t beside = self.neighbour(label), r, c
        if not beside:
            return False
        cdef const double *near = self.against(self.columns[beside])
        cdef const double *losses = self.against(label)
        for r in range(1, self.size):
            self.line[r] = self.scale * (near[self.rows[r]] - losses[self.rows[r]])
        if not self.is_sparse():
            return False
        memset(self.direction, 0, self.size * sizeof(double))
        self.direction[0], self.direction[beside] = -self.line[0], -1
        for r in range(1, self.size):
            if self.line[r]:
                for c in range(self.size):
                    self.direction[c] += self.line[r] * self.inverse[c * self.stride + r]
                self.meter.work += 10 * self.size
        return True

    cdef Py_ssize_t express_row(self, Py_ssize_t label, double factor) noexcept nogil:
        """Add a multiple of an action's row times the inverse to `update`. Count the rows read."""
        cdef Py_ssize_t beside = self.neighbour(label), c, count = 0
        cdef const double *losses
        cdef Sum total
        if beside:
            for c in range(1, self.size):
                losses = self.against(self.columns[c])
                self.line[c] = self.scale * (losses[label] - losses[self.rows[beside]])
        if beside and self.is_sparse():
            self.update[0], self.update[beside] = factor * self.line[0], factor
            self.line[0] = 0
        else:
            self.line[0] = -1
            for c in range(1, self.size):
                self.line[c] = self.scale * self.against(self.columns[c])[label]
        begin_sum(&total, self.update, self.size)
        for c in range(self.size):
            if self.line[c]:
                add_row(&total, factor * self.line[c], self.inverse + c * self.stride)
                count += 1
        end_sum(&total)
        return count

    cdef void expand(self, double *out, Py_ssize_t extra) noexcept nogil:
        """Write, by label, what `direction` and perhaps one more whole action amount to."""
        cdef Py_ssize_t c, a, count = self.count, terms = 0
        cdef double *slacks = out + self.own
        cdef double scale = self.scale, level = self.direction[0]
        cdef Sum total
        if extra < 0:
            memset(slacks, 0, count * sizeof(double))
        else:
            memcpy(slacks, self.against(extra) + self.own, count * sizeof(double))
        begin_sum(&total, slacks, count)
        for c in range(1, self.size):
            if self.direction[c]:
                add_row(&total, self.direction[c], self.against(self.columns[c]) + self.own)
                terms += 1
        end_sum(&total)
        for a in range(count):
            slacks[a] = scale * slacks[a] - level
        memset(out + self.other, 0, (self.actions - count) * sizeof(double))
        for c in range(1, self.size):
            out[self.rows[c]], out[self.columns[c]] = 0, self.direction[c]
        spend(self.meter, (terms + 8.0) * count + 2 * self.actions + 20 * self.size + 100)

    cdef Py_ssize_t ratio_test(self) noexcept nogil:
        """The variable that first falls to 0 as the entering one grows, or -1."""
        cdef double length = INFINITY
        return first_to_fall(
            self.value, self.change, -1, SMALLEST_PIVOT * self.steepest, self.actions, &length
        )

    cdef inline void slide(self, double *values, Py_ssize_t leaving) noexcept nogil:
        """Move values along `change`, until that of the leaving variable is 0."""
        add_multiple(values, -values[leaving] / self.change[leaving], self.change, self.actions)
        values[leaving] = 0

    cdef bint exchange(self, Py_ssize_t leaving) noexcept nogil:
        """Put the entering variable in the basis in place of another, if there is room.

        A slack that leaves brings its row into the system, and one that enters takes its row out.
        A probability that enters brings its column in, and one that leaves takes its column out.
        """
        cdef Py_ssize_t size = self.size, stride = self.stride, c, touched = 0
        cdef Py_ssize_t row = self.place[self.entering], column = self.place[leaving]
        cdef double *update = self.update
        cdef double factor = -1 / self.change[leaving]
        self.slide(self.value, leaving)
        memset(update, 0, padded(size + 1) * sizeof(double))
        if self.is_slack(leaving):
            if not row:  # the system grows
                if size == self.capacity:
                    return False
                row = column = size
            touched = self.express_row(leaving, factor)
            self.put_row(row, leaving)
            update[row] = -factor
        else:
            for c in range(size):
                update[c] = factor * self.inverse[column * stride + c]
            self.place[leaving] = 0
        for c in range(size):
            if self.direction[c]:
                add_multiple(self.inverse + c * stride, self.direction[c], update, self.size)
                touched += 1
        if not self.is_slack(self.entering):
            memcpy(self.inverse + column * stride, update, padded(self.size) * sizeof(double))
            self.columns[column], self.place[self.entering] = self.entering, column
        elif not self.is_slack(leaving):  # the system shrinks
            self.remove(row, column)
        spend(self.meter, (touched + 30.0) * size + self.actions + 100)
        return True

    cdef inline void put_row(self, Py_ssize_t row, Py_ssize_t label) noexcept nogil:
        """Give an action this place among the rows, or a new one, and clear it in the inverse."""
        cdef Py_ssize_t size = self.size, c
        for c in range(size):
            if row == size and size % 4 == 0:  # it opens a new vector
                vstore(self.inverse + c * self.stride + row, vset(0))
            self.inverse[c * self.stride + row] = 0
        if row == size:
            self.size += 1
        else:
            self.place[self.entering] = 0
        self.rows[row], self.place[label] = label, row

    cdef void remove(self, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
        """Move the last row and column to these places."""
        cdef Py_ssize_t last = self.size - 1, stride = self.stride, c
        self.place[self.rows[row]] = 0
        if column < last:
            memcpy(
                self.inverse + column * stride, self.inverse + last * stride,
                self.size * sizeof(double),
            )
            self.columns[column] = self.columns[last]
            self.place[self.columns[column]] = column
        if row < last:
            for c in range(last):
                self.inverse[c * stride + row] = self.inverse[c * stride + last]
            self.rows[row] = self.rows[last]
            self.place[self.rows[row]] = row
        self.size = last

    cdef void refine(self, double *x, const double *loss) noexcept nogil:
        """Correct the other's strategy in a profile, given this player's losses there."""
        cdef Py_ssize_t c
        self.line[0] = 1
        for c in range(1, self.size):
            self.line[0] -= x[self.columns[c]]
            self.line[c] = self.scale * (loss[self.rows[1]] - loss[self.rows[c]])
        multiply_rows(self.inverse, self.size, self.stride, self.line, self.direction)
        for c in range(1, self.size):
            x[self.columns[c]] = greater(x[self.columns[c]] + self.direction[c], 0)


cdef inline Py_ssize_t first_to_fall(
    const double *value, const double *change, double sign, double least_change, Py_ssize_t count,
    double *length,
) noexcept nogil:
    """The value that first falls to 0 by sign * change, within a length that it shortens; or -1.

    Each lane keeps its least ratio and where that was. Branches would mostly be mispredicted.
    Both arrays are padded with zeros.
    """
    cdef double lanes[4]
    lanes[0], lanes[1], lanes[2], lanes[3] = 0, 1, 2, 3
    cdef vec signs = vset(sign), least = vset(least_change), none = vset(INFINITY)
    cdef vec labels = vload(lanes), lowest = none, chosen = none, falls, ratios
    cdef Py_ssize_t k
    for k in range(0, count, 4):
        falls = vmul(signs, vload(change + k))
        ratios = vif_less(least, falls, vdiv(vload(value + k), falls), none)
        chosen = vif_less(ratios, lowest, labels, chosen)
        lowest, labels = vmin(ratios, lowest), vadd(labels, vset(4))
    ratios = vleast(lowest)
    if not -INFINITY < vfirst(ratios) < length[0]:
        return -1
    length[0] = vfirst(ratios)
    cdef double label = vfirst(vleast(vif_less(vset(length[0]), lowest, none, chosen)))
    return <Py_ssize_t> label if label < count else -1
