# Newton's method on the equilibrium conditions, and the frame that all searches share.

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded

# The most unknowns in one linear system, and in one of a search that keeps to small supports.
MAX_UNKNOWNS = 4096
_FEW_UNKNOWNS = 1024

cdef enum:
    NEWTON_STEPS = 60
    SLOW_STEPS = 3       # before a run gives up; twice as many once it is near
    LINE_SEARCH_TRIES = 4

cdef double SLACK_SCALE = 2         # the probability that weighs as much as a slack of one range
cdef double LONGEST_STEP = 0.6      # in any one probability
cdef double LEAVING = 0.01          # a probability below this share of its slack becomes 0
cdef double NEGLIGIBLE = 1e-14      # a probability that is all rounding
cdef double DOUBTFUL = 1e-4         # a probability that may be 0 in a degenerate equilibrium

# Squared residuals.
cdef double NEAR = 1e-5
cdef double NOISY = 1e-27
cdef double SOLVED = 1e-31


cdef inline double complementarity(double x, double slack) noexcept nogil:
    """The Fischer-Burmeister function: 0 just if neither is negative and one of them is 0."""
    cdef double length = sqrt(x * x + slack * slack)
    return 2 * x * slack / (x + slack + length) if x + slack > 0 else x + slack - length


cdef class Search(Point):
    """A resumable search for an equilibrium. Subclasses propose profiles, and Newton lands them.

    Newton's unknowns are the probabilities and each player's `level`, the loss of a best reply.
    An action's slack is its loss above that level. An action with no probability and some slack
    has no residual and no step, so only the others enter the linear system.
    """

    cdef Py_ssize_t capacity
    cdef double *matrix
    cdef double *normal      # the normal equations of `matrix`
    cdef double *solution
    cdef double *slack
    cdef double *origin      # where the line search starts
    cdef double *step
    cdef double level[MOST_PLAYERS]
    cdef double scale[MOST_PLAYERS]

    def __init__(self, Table table, double tol, uint64_t seed, most_unknowns=_FEW_UNKNOWNS):
        Point.__init__(self, table, tol, seed)
        self.capacity = min(self.actions + self.players, most_unknowns)
        self.matrix = self.doubles(self.capacity * padded(self.capacity + 2))
        self.normal = self.doubles(self.capacity * padded(self.capacity + 2))
        self.solution = self.doubles(self.capacity)
        self.slack = self.doubles(self.actions)
        self.origin = self.doubles(self.actions + self.players)
        self.step = self.doubles(self.actions + self.players)

    def run(self, double work):
        """Search until this much work is done in all, and tell whether an equilibrium turned up.

        After one has, the next call looks for another.
        """
        if self.best_error <= self.target:
            self.best_error = INFINITY
        with nogil:
            while self.work < work and self.is_looking():
                self.advance()
        return self.conclude()

    def attempt(self, uint64_t seed):
        """Try one start, which depends on the seed alone, and tell whether it lands."""
        self.random_state, self.best_error = seed, INFINITY
        with nogil:
            self.try_once()
        return self.conclude()

    @cython.final
    cdef inline bint is_looking(self) noexcept nogil:
        return self.best_error > self.target and not self.stopped

    cdef bint conclude(self) except -1:
        if self.best_error <= self.target:
            with nogil:
                self.tidy()
        self.raise_interruption()
        return self.best_error <= self.target

    cdef void advance(self) noexcept nogil:
        """Take one step of the search. This one has none to take."""
        self.stopped = True

    cdef void try_once(self) noexcept nogil:
        self.advance()

    @cython.final
    cdef void tidy(self) noexcept nogil:
        """Zero the small probabilities that the best profile does as well without."""
        cdef Py_ssize_t a
        cdef bint doubtful = False
        for a in range(self.actions):
            doubtful |= 0 < self.best[a] < DOUBTFUL
        if not doubtful:
            return
        self.recall_best()
        self.drop_below(DOUBTFUL)
        self.polish(False)
        # Some may be needed: a tiny chance of a huge penalty holds another player back.
        for a in range(self.actions):
            if 0 < self.best[a] < DOUBTFUL and not self.stopped:
                self.recall_best()
                self.x[a] = 0
                self.normalize()
                self.evaluate()
                self.offer()

    @cython.final
    cdef void recall_best(self) noexcept nogil:
        """Go back to the best profile, and let one that is as good up to rounding replace it."""
        memcpy(self.x, self.best, self.actions * sizeof(double))
        self.best_error = lesser(self.target, greater(1.01 * self.best_error, NEGLIGIBLE))

    @cython.final
    cdef void polish(self, bint may_enter) noexcept nogil:
        """Take Newton steps from `x` while they make progress, and offer the result.

        Where they slow down near a solution, as they do beside a continuum of equilibria,
        Levenberg-Marquardt steps take turns with them. Only those will do if no action may enter
        the support, since there are then more equations than unknowns.
        """
        cdef Py_ssize_t i, size
        cdef double merit, before
        cdef int _, slow = 0
        cdef bint damped = False
        cdef double *system
        self.evaluate()
        self.offer()
        for i in range(self.players):
            self.level[i] = self.loss[self.best_reply(i)]
            self.scale[i] = SLACK_SCALE / (UNIT + self.level[i])
            self.level[i] *= self.scale[i]
        merit = self.residual()
        for _ in range(NEWTON_STEPS):
            size = self.list_unknowns()
            if merit < SOLVED or size > self.capacity or self.stopped:
                break
            before = merit
            self.contract_all(True)
            self.linearize(size)
            system = self.matrix
            if not may_enter:
                self.hold_zeros(size)
                damped = True
            if damped:
                self.form_normal_equations(size, merit)
                system = self.normal
            if eliminate(self, system, size, padded(size + 1)):
                merit = self.search_line(system, size, before)
            if merit > 0.8 * before:
                slow += 1
                if merit < NOISY or slow > SLOW_STEPS * (1 + (merit < NEAR)):
                    break
                if merit == before and (damped or merit > NEAR):
                    break
                damped = not damped and merit < NEAR
        self.evaluate()
        self.offer()

    @cython.final
    cdef double residual(self) noexcept nogil:
        """Compute the slacks at the evaluated profile, and return the squared residual."""
        cdef Py_ssize_t i, a
        cdef double total = 0, term
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.slack[a] = lesser(self.scale[i] * self.loss[a] - self.level[i], 1e100)
                if self.x[a] > 0 or self.slack[a] < 0:
                    term = complementarity(self.x[a], self.slack[a])
                    total += term * term
        return total

    @cython.final
    cdef Py_ssize_t list_unknowns(self) noexcept nogil:
        """List the actions that take part in a step, and return the size of its system."""
        cdef Py_ssize_t i, a, size = 0
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.listed[size] = a
                size += self.x[a] > 0 or self.slack[a] <= 0
            self.begin[i + 1] = size
        return size + self.players

    @cython.final
    cdef void linearize(self, Py_ssize_t size) noexcept nogil:
        """Write Newton's system: a row per listed action, then one that keeps each sum at 1."""
        cdef Py_ssize_t stride = padded(size + 1), levels = size - self.players, i, r, c, a
        cdef double length, by_slack
        cdef double *row
        cdef const double *slope
        memset(self.matrix, 0, size * stride * sizeof(double))
        for i in range(self.players):
            for r in range(self.begin[i], self.begin[i + 1]):
                a, row = self.listed[r], self.matrix + r * stride
                length = sqrt(self.x[a] * self.x[a] + self.slack[a] * self.slack[a])
                row[r] = 1 - self.x[a] / length if length > 0 else 1 - sqrt(0.5)
                by_slack = 1 - self.slack[a] / length if length > 0 else 1 - sqrt(0.5)
                row[levels + i] = -by_slack
                row[size] = -complementarity(self.x[a], self.slack[a])
                self.matrix[(levels + i) * stride + r] = 1
                self.solution[r] = by_slack * self.scale[i]
            for c in range(levels):
                if not self.begin[i] <= c < self.begin[i + 1]:
                    slope = self.slope(i, self.listed[c])
                    for r in range(self.begin[i], self.begin[i + 1]):
                        a = self.listed[r] - self.first[i]
                        self.matrix[r * stride + c] = self.solution[r] * slope[a]
        self.spend(size * (6.0 * size + 100))

    @cython.final
    cdef void hold_zeros(self, Py_ssize_t size) noexcept nogil:
        """Clear the columns of the actions that have no probability, so that they get none."""
        cdef Py_ssize_t r, c
        for c in range(size - self.players):
            if self.x[self.listed[c]] == 0:
                for r in range(size):
                    self.matrix[r * padded(size + 1) + c] = 0

    @cython.final
    cdef void form_normal_equations(self, Py_ssize_t size, double merit) noexcept nogil:
        """Write the Levenberg-Marquardt system, which has a solution where Newton's is singular."""
        cdef Py_ssize_t stride = padded(size + 1), r, c
        cdef double *row
        memset(self.normal, 0, size * stride * sizeof(double))
        for c in range(size):
            row = self.normal + c * stride
            row[c] = merit + 1e-13
            for r in range(size):
                add_multiple(row, self.matrix[r * stride + c], self.matrix + r * stride, stride)
            if self.spend(1.5 * size * stride):
                return

    @cython.final
    cdef double search_line(self, double *system, Py_ssize_t size, double merit) noexcept nogil:
        """Take as much of the system's step as lowers the squared residual, and return that."""
        cdef Py_ssize_t levels = size - self.players, k
        cdef double length, longest = 0, trial
        cdef int _
        substitute(system, size, padded(size + 1), 0, self.solution)
        memset(self.step, 0, self.actions * sizeof(double))
        memcpy(self.origin, self.x, self.actions * sizeof(double))
        for k in range(levels):
            self.step[self.listed[k]] = self.solution[k]
            longest = greater(longest, fabs(self.solution[k]))
        for k in range(self.players):
            self.origin[self.actions + k] = self.level[k]
            self.step[self.actions + k] = self.solution[levels + k]
        if not isfinite(dot(self.solution, self.solution, size)):
            return merit
        length = lesser(1, LONGEST_STEP / longest)
        for _ in range(LINE_SEARCH_TRIES):
            trial = self.move(length)
            if trial < (1 - 1e-4 * length) * merit:
                return trial
            if merit < NOISY:
                break
            length *= 0.4
        self.move(0)
        return merit

    @cython.final
    cdef double move(self, double length) noexcept nogil:
        """Go this far along the step, back onto the simplices, and return the squared residual."""
        cdef Py_ssize_t a, i
        for a in range(self.actions):
            self.x[a] = self.origin[a] + length * self.step[a]
            if length > 0 and self.x[a] < greater(NEGLIGIBLE, LEAVING * lesser(self.slack[a], 1)):
                self.x[a] = 0
        for i in range(self.players):
            self.level[i] = self.origin[self.actions + i] + length * self.step[self.actions + i]
        self.normalize()
        self.evaluate()
        return self.residual()
