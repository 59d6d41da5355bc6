# A Schur-complement preconditioner for the smoothing path's linear systems.
#
# At one point of the path it roughly solves, for each action,
#
#     (1 - sigmoid) dx + sigmoid ds = side.
#
# A player's slacks are its losses against the other's masses, less a level that keeps the sum of
# its own masses at `total`. These relations hold exactly in every solution. So the wide player's
# equations give its masses from the narrow player's, and putting those in leaves a dense system,
# the Schur complement, in the narrow player's masses and the two levels. That is factored by LU.
#
# Two things make it rough. Actions of a faint sigmoid stay out of the factors. And the losses are
# kept in single precision, which halves what a solution reads; Newton's method lands the path's end
# on the true game.

cimport cython
from libc.math cimport exp, fabs, log, sqrt
from libc.string cimport memset

from fpcore._numerics.lu_routines cimport Routines
from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport greater, lesser
from fpcore.exact.searches._newton cimport Newton
from fpcore.games._seam cimport Losses

cdef enum:
    BATCH = 192     # actions that one product eliminates
    SAMPLES = 2000  # of `interaction`

cdef double STEEPEST = 1e6        # loss that is kept, in units of `interaction`
cdef double FAINT = 0.02          # of a player's largest sigmoid: below it, an action stays out
cdef double TOP_SIGMOID = 1 - 1e-5  # so that an action can be eliminated by its own equation
cdef double NEGLIGIBLE = 1e-6     # in a right-hand side of length 1
cdef double ROUNDING = 1e-9       # of four losses: a difference among them that counts as none


@cython.final
cdef class SchurPreconditioner:
    """The game in the path's units, and the factors at one point."""

    cdef Losses game
    cdef Meter meter
    cdef const Routines *linear
    cdef float *table[2]         # a row for each of the other's actions
    cdef double total
    cdef Py_ssize_t wide, narrow  # the player who is eliminated, and the one who remains

    cdef double *sigmoid
    cdef Py_ssize_t *kept        # the narrow player's actions in the system, then its two levels
    cdef Py_ssize_t count
    cdef double *matrix
    cdef Py_ssize_t *exchanges
    cdef int sign                # of the determinant
    cdef double *left
    cdef double *right
    cdef double *solution

    def __cinit__(self, Newton newton):
        cdef Losses game = newton.game
        cdef Meter meter = newton.meter
        self.game, self.meter, self.linear = game, meter, newton.linear
        self.wide, self.narrow = game.widest, 1 - game.widest
        cdef Py_ssize_t size = game.count[self.narrow] + 2, cells = game.count[0] * game.count[1]
        self.total = game.count[self.narrow]
        self.table[0] = <float *> meter.reserve(2 * cells, sizeof(float), False)
        self.table[1] = self.table[0] + cells
        self.sigmoid, self.solution = meter.doubles(game.actions), meter.doubles(size)
        self.kept, self.exchanges = meter.indices(size), meter.indices(size)
        self.matrix = meter.scratch(size * padded(size))
        self.left, self.right = meter.scratch(size * BATCH), meter.scratch(BATCH * padded(size))

    cdef void copy_losses(self, Py_ssize_t player) noexcept nogil:
        """Scale them so that slacks are about as large as masses, which are about 1."""
        cdef Py_ssize_t m = self.game.count[player], b, a
        cdef const double *losses = self.game.matrix(player)
        cdef double unit = self.interaction(player), scale = 1 / sqrt(self.total)
        for b in range(self.game.count[1 - player]):
            for a in range(b * m, b * m + m):
                self.table[player][a] = <float> (scale * lesser(losses[a] / unit, STEEPEST))
            if spend(self.meter, 4 * m):
                return

    cdef double interaction(self, Py_ssize_t player) noexcept nogil:
        """How much a loss depends on both actions at once: for normal payoffs, their deviation.

        It is a geometric mean over squares of four cells, so a few penalties hardly move it. The
        primes only scatter the squares over the table.
        """
        cdef Py_ssize_t m = self.game.count[player], n = self.game.count[1 - player], k, a, c
        cdef const double *one
        cdef const double *other
        cdef double logs = 0, count = 0, difference
        for k in range(SAMPLES):
            one = self.game.matrix(player) + k * 7919 % n * m
            other = self.game.matrix(player) + (k * 7919 + 1 + k % (n - 1)) % n * m
            a = k * 104729 % 65537 % m
            c = (a + 1 + k * 613 % (m - 1)) % m
            difference = fabs((one[a] - one[c]) - (other[a] - other[c]))
            if difference > ROUNDING * (one[a] + one[c] + other[a] + other[c]):
                logs += log(difference)
                count += 1
        return exp(logs / count) * sqrt(count / SAMPLES) if count else self.game.largest[player]

    cdef void add_losses(self, Py_ssize_t player, const double *mass, double *out) noexcept nogil:
        """Add a player's losses against the other's masses. Both vectors are flat."""
        cdef Py_ssize_t m = self.game.count[player], b, a, k, waiting = 0
        cdef const float *rows[4]
        cdef double by[4]
        mass += self.game.first[1 - player]
        out += self.game.first[player]
        for b in range(self.game.count[1 - player]):
            if mass[b]:
                rows[waiting], by[waiting] = self.table[player] + b * m, mass[b]
                waiting += 1
            if waiting == 4:
                add_four(out, m, rows[0], rows[1], rows[2], rows[3], by[0], by[1], by[2], by[3])
                spend(self.meter, 4 * m)
                waiting = 0
        for k in range(waiting):
            for a in range(m):
                out[a] += by[k] * rows[k][a]

    cdef bint factor(self, const double *sigmoid) noexcept nogil:
        """Eliminate the wide player by products, and factor what remains. Is it regular?"""
        cdef const Py_ssize_t *first = self.game.first
        cdef Py_ssize_t i, a, c, count = 0, size, stride, waiting = 0
        cdef double top
        for i in range(2):
            top = 0
            for a in range(first[i], first[i + 1]):
                top = greater(top, sigmoid[a])
            for a in range(first[i], first[i + 1]):
                self.sigmoid[a] = lesser(sigmoid[a], TOP_SIGMOID) if sigmoid[a] > FAINT * top else 0
                if i == self.narrow and self.sigmoid[a]:
                    self.kept[count] = a
                    count += 1
        self.count, size, stride = count, count + 2, padded(count + 2)
        memset(self.matrix, 0, size * stride * sizeof(double))
        for a in range(first[self.wide], first[self.wide + 1]):
            if self.sigmoid[a]:
                self.gather(a, waiting)
                waiting += 1
            if waiting == BATCH or a + 1 == first[self.wide + 1]:
                self.linear.multiply(
                    self.meter, count + 1, count + 1, waiting, -1, self.left, BATCH, 1, self.right,
                    stride, self.matrix, stride,
                )
                waiting = 0
            if self.meter.stopped:
                return False
        for c in range(count):
            self.matrix[c * stride + c] += 1 / self.sigmoid[self.kept[c]] - 1
            self.matrix[c * stride + count + 1] = -1
            self.matrix[(count + 1) * stride + c] = 1
        self.sign = self.linear.factor(self.meter, self.matrix, size, stride, self.exchanges)
        return self.sign != 0

    cdef void gather(self, Py_ssize_t action, Py_ssize_t place) noexcept nogil:
        """Put what an action of the wide player does in `left`, and what moves it in `right`."""
        cdef Py_ssize_t count = self.count, m = self.game.count[self.wide], c, b
        cdef Py_ssize_t a = action - self.game.first[self.wide]
        cdef const float *effects = self.table[self.narrow] + a * self.game.count[self.narrow]
        cdef const float *causes = self.table[self.wide] + a
        cdef double *row = self.right + place * padded(count + 2)
        cdef double odds = self.sigmoid[action] / (1 - self.sigmoid[action])
        for c in range(count):
            b = self.kept[c] - self.game.first[self.narrow]
            self.left[c * BATCH + place], row[c] = odds * effects[b], causes[b * m]
        self.left[count * BATCH + place], row[count] = odds, -1
        for c in range(count + 1, padded(count + 2)):
            row[c] = 0
        spend(self.meter, 12 * count)

    cdef void solve(self, const double *side, double *mass, double *slack) noexcept nogil:
        """Reduce the right-hand side to the Schur complement's, solve, and substitute back."""
        cdef const Py_ssize_t *first = self.game.first
        cdef const double *sigmoid = self.sigmoid
        cdef double *solution = self.solution
        cdef Py_ssize_t wide = self.wide, narrow = self.narrow, count = self.count, a, c
        memset(slack, 0, self.game.actions * sizeof(double))
        solution[count] = solution[count + 1] = 0
        for a in range(first[narrow], first[narrow + 1]):
            mass[a] = side[a] if not sigmoid[a] and fabs(side[a]) > NEGLIGIBLE else 0
            solution[count + 1] -= mass[a]
        self.add_losses(wide, mass, slack)
        self.respond(side, mass, slack)
        for a in range(first[wide], first[wide + 1]):
            solution[count] -= mass[a]
        for c in range(count):
            a = self.kept[c]
            solution[c] = side[a] / sigmoid[a] - slack[a]
        self.linear.substitute(self.matrix, count + 2, padded(count + 2), self.exchanges, solution)

        # The faint actions' part is in the slacks already.
        memset(mass + first[narrow], 0, self.game.count[narrow] * sizeof(double))
        for c in range(count):
            mass[self.kept[c]] = solution[c]
        self.add_losses(wide, mass, slack)
        for a in range(first[wide], first[wide + 1]):
            slack[a] -= solution[count]
        self.respond(side, mass, slack)
        for a in range(first[narrow], first[narrow + 1]):
            slack[a] -= solution[count + 1]
            if not sigmoid[a] and fabs(side[a]) > NEGLIGIBLE:
                mass[a] = side[a]
        spend(self.meter, <double> count * count + 60 * self.game.actions)

    cdef void respond(self, const double *side, double *mass, double *slack) noexcept nogil:
        """From the wide player's slacks, find its masses, and the other's losses against them."""
        cdef const Py_ssize_t *first = self.game.first
        cdef Py_ssize_t a
        for a in range(first[self.wide], first[self.wide + 1]):
            mass[a] = 0
            if self.sigmoid[a] or fabs(side[a]) > NEGLIGIBLE:
                mass[a] = (side[a] - self.sigmoid[a] * slack[a]) / (1 - self.sigmoid[a])
        memset(slack + first[self.narrow], 0, self.game.count[self.narrow] * sizeof(double))
        self.add_losses(self.narrow, mass, slack)


cdef inline void add_four(
    double *out, Py_ssize_t count, const float *a, const float *b, const float *c, const float *d,
    double p, double q, double r, double t,
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        out[k] += (p * a[k] + q * b[k]) + (r * c[k] + t * d[k])
