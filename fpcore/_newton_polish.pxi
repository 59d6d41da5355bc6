# Newton's method on the equilibrium conditions, and the frame that all searches share.

# The most unknowns in one linear system.
MAX_UNKNOWNS = 4096

cdef enum:
    NEWTON_STEPS = 60

cdef double P[32]
def tune(k, v):
    P[k] = v
for _k, _v in {0:3,1:4,2:.5,3:3,4:1,5:.01,6:1,7:1e-5,10:.4,11:10,12:2,13:1,14:.05,15:.05,16:0,17:1,18:1e-3,19:2,20:2000,21:2,22:.1,23:1.5,24:1.5,25:.02,26:.7,27:3,28:.35,29:.3,30:.3,31:.03}.items():
    tune(_k, _v)

cdef double SOLVED = 1e-31          # a squared residual that is all rounding
cdef double NEAR = 1e-8             # a squared residual from which to persist
cdef double NEGLIGIBLE = 1e-14      # a probability that is all rounding
cdef double DOUBTFUL = 1e-5         # a probability that may be 0 in a degenerate equilibrium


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

    def __init__(self, Table table, double tol, uint64_t seed):
        Point.__init__(self, table, tol, seed)
        self.capacity = min(self.actions + self.players, MAX_UNKNOWNS)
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
            while self.work < work and not self.stopped and self.best_error > self.target:
                self.advance()
            if self.best_error <= self.target:
                self.tidy()
        self.raise_interruption()
        return self.best_error <= self.target

    def attempt(self, uint64_t seed):
        """Try one start, which depends on the seed alone, and tell whether it lands."""
        self.random_state, self.best_error = seed, INFINITY
        with nogil:
            self.try_once()
            if self.best_error <= self.target:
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
        """Zero the best profile's doubtful probabilities, if it is an equilibrium without them."""
        cdef Py_ssize_t a
        cdef double error = self.best_error
        cdef bint doubtful = False
        for a in range(self.actions):
            self.x[a] = self.best[a]
            doubtful |= 0 < self.x[a] < DOUBTFUL
        if doubtful:
            self.drop_below(DOUBTFUL)
            self.best_error = lesser(self.target, greater(error, NEGLIGIBLE))
            self.polish(False)

    @cython.final
    cdef void polish(self, bint may_enter) noexcept nogil:
        """Run damped Newton steps from `x` while they make progress, and offer the result."""
        cdef Py_ssize_t i, size
        cdef double merit, before
        cdef int _, slow = 0
        cdef bint damped = False
        cdef double *system
        self.evaluate()
        self.offer()
        for i in range(self.players):
            self.level[i] = self.loss[self.best_reply(i)]
            self.scale[i] = P[0] / (UNIT + self.level[i])
            self.level[i] *= self.scale[i]
        merit = self.residual()
        for _ in range(NEWTON_STEPS):
            size = self.list_unknowns(may_enter)
            if merit < SOLVED or size > self.capacity or self.stopped:
                break
            before = merit
            self.contract_all(True)
            self.linearize(size)
            system = self.matrix
            if damped:
                self.form_normal_equations(size, merit)
                system = self.normal
            if eliminate(self, system, size, padded(size + 1)):
                merit = self.search_line(system, size, before, <int> P[1])
            if merit > P[2] * before:
                slow += 1
                if merit < 1e4 * SOLVED or slow > P[3] * (1 + (merit < NEAR)):
                    break
                if merit == before and (damped or merit > P[7]):
                    break
                damped = not damped and merit < P[7]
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
    cdef Py_ssize_t list_unknowns(self, bint may_enter) noexcept nogil:
        """List the actions that take part in a step, and return the size of its system."""
        cdef Py_ssize_t i, a, size = 0
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.listed[size] = a
                size += self.x[a] > 0 or (may_enter and self.slack[a] <= 0)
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
    cdef void form_normal_equations(self, Py_ssize_t size, double merit) noexcept nogil:
        """Write the Levenberg-Marquardt system, which has a solution where Newton's is singular."""
        cdef Py_ssize_t stride = padded(size + 1), r, c
        cdef double *row
        memset(self.normal, 0, size * stride * sizeof(double))
        for c in range(size):
            row = self.normal + c * stride
            row[c] = P[6] * merit + 1e-13
            for r in range(size):
                add_multiple(row, self.matrix[r * stride + c], self.matrix + r * stride, stride)
            if self.spend(1.5 * size * stride):
                return

    @cython.final
    cdef double search_line(
        self, const double *system, Py_ssize_t size, double merit, int tries
    ) noexcept nogil:
        """Take as much of the system's step as lowers the squared residual, and return that."""
        cdef Py_ssize_t levels = size - self.players, k
        cdef double length = 1, longest = 0, trial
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
        length = lesser(1, P[4] / longest)
        for _ in range(tries):
            trial = self.move(length)
            if trial < (1 - 1e-4 * length) * merit:
                return trial
            if merit < 1e4 * SOLVED:
                break
            length *= P[10]
        self.move(0)
        return merit

    @cython.final
    cdef double move(self, double length) noexcept nogil:
        """Go this far along the step, back onto the simplices, and return the squared residual."""
        cdef Py_ssize_t a, i
        for a in range(self.actions):
            self.x[a] = self.origin[a] + length * self.step[a]
            if length > 0 and self.x[a] < greater(NEGLIGIBLE, P[5] * lesser(self.slack[a], 1)):
                self.x[a] = 0
        for i in range(self.players):
            self.level[i] = self.origin[self.actions + i] + length * self.step[self.actions + i]
        self.normalize()
        self.evaluate()
        return self.residual()
