# Following a path of logit equilibria.

cdef enum:
    CORRECTIONS = 6

cdef double LAST_PRECISION = 35     # log(1 + λ) at which a path ends
cdef double SHORTEST_STRIDE = 1e-7
cdef double FAINT = 1e-3            # an influence that the linear system leaves out
cdef double LOG_UNFELT = -16        # the log of an influence that the losses leave out


@cython.final
cdef class LogitPath(Search):
    """The path on which log x[a] = bias[a] - λ log(UNIT + loss[a]) + a constant for each player.

    It leads from near the uniform profile at λ = 0 to an equilibrium as λ grows. The logarithm of
    the loss keeps the best replies, and brings a penalty of any size into reach. The random bias
    breaks every symmetry, so that the path has no bifurcation; where two branches still pass
    close by, the sign of the determinant shows a jump between them. A path that is lost starts
    again with another bias.

    A point holds the log probabilities, which do not underflow, and then log(1 + λ). Each
    player's likeliest action is the anchor: it has no equation and takes no step.
    """

    cdef double *bias
    cdef double *point
    cdef double *tangent
    cdef double *trial
    cdef double *correction
    cdef double *new_tangent
    cdef double *influence    # of each log probability on the equations
    cdef double *weight       # of each coordinate in lengths and angles
    cdef double *old_influence
    cdef double *excess       # each action's log loss above its anchor's
    cdef double *shares       # the derivatives of `excess`, a row for each unknown
    cdef Py_ssize_t *unknowns
    cdef Py_ssize_t anchor[MOST_PLAYERS]
    cdef double stride, next_handover, handover_work, steps_left, step_limit
    cdef public long steps, restarts, solves

    def __init__(self, Table table, double tol, uint64_t seed):
        Search.__init__(self, table, tol, seed)
        cdef Py_ssize_t size = self.actions + 1
        self.bias = self.doubles(size)
        self.point = self.doubles(size)
        self.tangent = self.doubles(size)
        self.trial = self.doubles(size)
        self.correction = self.doubles(size)
        self.new_tangent = self.doubles(size)
        self.influence = self.doubles(size)
        self.old_influence = self.doubles(size)
        self.weight = self.doubles(size)
        self.excess = self.doubles(size)
        self.unknowns = self.indices(size)
        self.shares = self.normal
        self.step_limit = P[20]

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t a, end = self.actions
        cdef double strain
        if self.steps_left <= 0:
            self.restart(P[21] if self.restarts else P[22])
        self.steps_left -= 1
        self.steps += 1
        self.limit_stride()
        for a in range(end + 1):
            self.trial[a] = self.point[a] + self.stride * self.tangent[a]
        strain = self.correct()
        if strain > 2:
            self.stride *= 0.4
            if self.stride < SHORTEST_STRIDE:
                self.steps_left = 0
            return
        self.accept()
        self.stride /= greater(strain, 0.5)
        if not 0 <= self.point[end] < LAST_PRECISION:
            self.steps_left = 0
        elif self.point[end] > self.next_handover or self.work > self.handover_work:
            self.hand_over()

    cdef void try_once(self) noexcept nogil:
        self.step_limit = P[20]
        self.restart(8)
        while self.steps_left > 0 and not self.stopped and self.best_error > self.target:
            self.advance()

    cdef void restart(self, double spread) noexcept nogil:
        cdef Py_ssize_t a
        for a in range(self.actions):
            self.trial[a] = self.bias[a] = spread * self.random()
            self.tangent[a] = 0
        self.restarts += 1
        self.trial[self.actions], self.tangent[self.actions] = 0, 1
        self.newton_step()
        self.accept()
        self.stride, self.next_handover, self.handover_work = 0.5, P[23], INFINITY
        self.steps_left = self.step_limit
        self.step_limit *= P[24]

    cdef void accept(self) noexcept nogil:
        cdef size_t size = (self.actions + 1) * sizeof(double)
        memcpy(self.point, self.trial, size)
        memcpy(self.tangent, self.new_tangent, size)
        memcpy(self.old_influence, self.influence, size)

    cdef void hand_over(self) noexcept nogil:
        """Let Newton try from here, and set when it may try again."""
        cdef double began = self.work
        self.place(self.point)
        self.evaluate()
        self.offer()
        self.drop_below(lesser(P[25], 100 * exp(-self.point[self.actions])))
        self.polish(True)
        self.next_handover = greater(self.next_handover, self.point[self.actions] + P[26])
        self.handover_work = self.work + P[27] * (self.work - began)

    cdef void limit_stride(self) noexcept nogil:
        """Keep an action that is not felt yet from growing far past the point at which it is."""
        cdef Py_ssize_t a
        cdef double room
        for a in range(self.actions):
            if self.stride * self.tangent[a] > 2 and self.old_influence[a] < 0.3:
                if self.old_influence[a] > 0:
                    room = 1 - log(self.old_influence[a])
                else:
                    room = greater(self.cutoff(self.point) - self.point[a], 0) - LOG_UNFELT
                self.stride = lesser(self.stride, room / self.tangent[a])

    cdef double correct(self) noexcept nogil:
        """Bring `trial` back to the path. Return the stride over the one that would have suited."""
        cdef double length, last = INFINITY, strain = 0, turn
        cdef int k
        for k in range(CORRECTIONS):
            length = self.newton_step()
            if not length < 0.7 * last:
                break
            turn = self.inner(self.tangent, self.new_tangent)
            turn /= sqrt(self.inner(self.tangent, self.tangent))
            strain = greater(strain, sqrt(greater(2 - 2 * turn, 0)) / P[28])
            strain = greater(strain, sqrt(length / P[29] if k == 0 else length / last / P[30]))
            if strain > 2:
                break
            if length < lesser(P[31] * lesser(self.stride, 1), exp(-0.5 * self.trial[self.actions])):
                return strain
            last = length
        return INFINITY

    cdef inline double inner(self, const double *u, const double *v) noexcept nogil:
        cdef Py_ssize_t a
        cdef double total = 0
        for a in range(self.actions + 1):
            total += self.weight[a] * u[a] * v[a]
        return total

    cdef inline double cutoff(self, const double *point) noexcept nogil:
        """The log probability below which an action cannot be felt."""
        return LOG_UNFELT - point[self.actions] - log(self.table.greatest) + log(UNIT)

    cdef void place(self, double *point) noexcept nogil:
        """Set `x` and the anchors from a point, and shift the anchors' coordinates to 0."""
        cdef Py_ssize_t i, a, top
        cdef double shift, cutoff = self.cutoff(point)
        for i in range(self.players):
            top = self.first[i]
            for a in range(top + 1, self.first[i + 1]):
                if point[a] > point[top]:
                    top = a
            self.anchor[i], shift = top, point[top]
            for a in range(self.first[i], self.first[i + 1]):
                point[a] -= shift
                self.x[a] = exp(point[a]) if point[a] > cutoff else 0
        self.normalize()

    cdef double newton_step(self) noexcept nogil:
        """Correct `trial` across the tangent, find the tangent there, and return the step's length.

        The length is infinite if the step fails, or if the path runs the other way there.
        """
        cdef Py_ssize_t end = self.actions, count, a
        cdef double precision = expm1(self.trial[end]), length = 0, change, felt
        if not -0.5 < precision < INFINITY:
            return INFINITY
        self.solves += 1
        self.place(self.trial)
        self.list_support()
        self.contract_all(True)
        count = self.differentiate(precision)
        self.write_system(count, precision)
        if eliminate(self, self.matrix, count + 1, padded(count + 3)) <= 0:
            return INFINITY
        self.read_solution(count, precision, 0, self.correction)
        self.read_solution(count, precision, 1, self.new_tangent)
        change = 1 / sqrt(self.inner(self.new_tangent, self.new_tangent))
        for a in range(end + 1):
            self.new_tangent[a] *= change
        for a in range(end + 1):
            change = self.correction[a]
            felt = self.influence[a]
            if change > 1:
                felt = felt * exp(change) if felt > 0 else self.trial[a] + change > self.cutoff(self.trial) - LOG_UNFELT
            length = greater(length, fabs(change) * sqrt(lesser(felt, 1)))
            self.trial[a] += change
        if not isfinite(dot(self.correction, self.new_tangent, end + 1)):
            return INFINITY
        return length

    cdef Py_ssize_t differentiate(self, double precision) noexcept nogil:
        """Fill `excess`, `influence` and `shares`, and return the number of unknown actions."""
        cdef Py_ssize_t i, j, a, b, k, count = 0
        cdef double *inverse = self.slack
        cdef double *row
        cdef const double *slope
        cdef double ratio, strongest, base
        for i in range(self.players):
            base = UNIT + self.loss[self.anchor[i]]
            for a in range(self.first[i], self.first[i + 1]):
                inverse[a] = 1 / (UNIT + self.loss[a])
                ratio = (UNIT + self.loss[a]) / base
                self.excess[a] = log(ratio) if ratio < INFINITY else -log(inverse[a]) - log(base)
                self.influence[a] = 0
        for j in range(self.players):
            for k in range(self.begin[j], self.begin[j + 1]):
                b, row = self.listed[k], self.shares + count * self.actions
                strongest = self.x[b]
                for i in range(self.players):
                    if i == j:
                        memset(row + self.first[i], 0, self.table.count[i] * sizeof(double))
                        continue
                    slope = self.slope(i, b)
                    for a in range(self.first[i], self.first[i + 1]):
                        row[a] = (slope[a - self.first[i]] - self.loss[a]) * self.x[b] * inverse[a]
                    base = row[self.anchor[i]]
                    for a in range(self.first[i], self.first[i + 1]):
                        row[a] -= base
                        strongest = greater(strongest, fabs(row[a]))
                self.influence[b] = (1 + P[17] * precision) * strongest
                if b != self.anchor[j] and self.influence[b] > P[18]:
                    self.unknowns[count] = b
                    count += 1
        self.influence[self.actions] = 1
        for a in range(self.actions + 1):
            self.weight[a] = lesser(self.influence[a], 1)
        self.spend(self.actions * (12.0 * self.begin[self.players] + 400))
        return count

    cdef void write_system(self, Py_ssize_t count, double precision) noexcept nogil:
        """Write a row for each unknown action and one for the tangent, with two right sides."""
        cdef Py_ssize_t stride = padded(count + 3), i, a, r, c, top
        cdef double *row
        cdef double shift
        for i in range(self.players):
            top = self.anchor[i]
            shift = self.tangent[top]
            for a in range(self.first[i], self.first[i + 1]):
                self.tangent[a] -= shift
                self.step[a] = (
                    self.bias[a] - self.bias[top] - self.trial[a] - precision * self.excess[a]
                )
        memset(self.matrix, 0, (count + 1) * stride * sizeof(double))
        for r in range(count):
            a, row = self.unknowns[r], self.matrix + r * stride
            for c in range(count):
                row[c] = precision * self.shares[c * self.actions + a]
            row[r] = 1
            row[count] = (1 + precision) * self.excess[a]
            row[count + 1] = self.step[a]
            self.matrix[count * stride + r] = self.weight[a] * self.tangent[a]
        row = self.matrix + count * stride
        row[count], row[count + 2] = self.tangent[self.actions], 1

    cdef void read_solution(
        self, Py_ssize_t count, double precision, Py_ssize_t side, double *out
    ) noexcept nogil:
        """Solve for the correction (side 0) or the tangent (1). The faint actions just follow."""
        cdef Py_ssize_t a, c
        substitute(self.matrix, count + 1, padded(count + 3), side, self.solution)
        for a in range(self.actions):
            out[a] = -(1 + precision) * self.excess[a] * self.solution[count]
            if side == 0:
                out[a] += self.step[a]
        for c in range(count):
            add_multiple(
                out, -precision * self.solution[c], self.shares + c * self.actions, self.actions
            )
        for c in range(count):
            out[self.unknowns[c]] = self.solution[c]
        out[self.actions] = self.solution[count]
