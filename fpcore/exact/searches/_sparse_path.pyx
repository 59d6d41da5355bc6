"""A smoothing path whose profiles have exact zeros, for games of opposed players.

The problem. Where the players' interests are opposed, an equilibrium mixes about half of all
actions, and Newton's method finds none from a guess. Let y = m_i x for the m_i actions of player i,
so that the uniform profile is y = 1. With one number z_a per action, y = max(z, 0) and the slack
y - z are complementary by construction, and the equilibria are the zeros of the normal map

    F_a = c_i loss_a(x) - v_i - (y_a - z_a),    G_i = (the sum of player i's y) - m_i,

for levels v and any positive scales c.

The method is smoothing continuation. In place of max(z, 0) stands its average over a width w,

    y = 0 for z <= -w,    y = (z + w)^2 / (4 w) in between,    y = z for z >= w.

For a large w there is one zero, near the uniform profile. A predictor-corrector method follows it
by arc length, through its folds, to w near 0, where `_newton.pyx` finishes. The sign of the
Jacobian's determinant tells which way the path leads.

What we changed.
- An action with z <= -w has no probability at all, unlike on a logit or a softplus path. It stays
  out of the linear system and of the sums over the table, so steps get cheaper as w falls.
- One factorization gives both the correction and the next prediction, and they are taken together.
  That may jump to another branch, which does no harm where any equilibrium will do.
- A small random term w b_a in F_a breaks the symmetries that make a path fork. A path that is lost
  starts again with other b and shorter steps.

It takes no care of penalties or of players' own scales beyond c. The logit path does, and runs too.
"""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memset

from fpcore._numerics.step_control cimport StepControl, adapt_step, limit_step
from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport Sum, add_row, begin_sum, end_sum, greater, lesser
from fpcore.exact.searches._newton cimport FEW_UNKNOWNS
from fpcore.exact.searches._search cimport Search, random
from fpcore.games._seam cimport MOST_PLAYERS, Losses, slope

# The start. The scales c give a row of the Jacobian of c loss by y the norm 1. At this width the
# smoothing then outweighs it, so the path has one point there.
cdef double FIRST_WIDTH = 5
cdef double BIAS = 0.02  # the largest b

# Steps. A length is a root mean square over the actions. These values minimize the work on normal
# zero-sum games of three to five players, and half or twice as much costs little more.
cdef double WIDTH_WEIGHT = 0.3      # of a change of w in a length
cdef double USUAL_CORRECTION = 0.07  # after a step that suits the path, over the root of w
cdef double FAR = 2.5               # usual corrections; from further off there is no prediction
cdef double LEAST_DAMPING = 0.3     # the share of a correction that is taken, however long
cdef double FIRST_STEP = 0.4
cdef double GROWTH = 1.5            # of the step, at most
cdef double MOST_FALL = 0.7         # of w in one prediction, as a share of it

# The end of a path.
cdef double FIRST_LANDING = 0.5  # the width at which Newton's method first tries
cdef double LAST_LANDING = 1e-6  # and that at which the path is given up
cdef double LOST = 100           # first widths; after such a correction no path is near
cdef double FIRST_STEPS = 30     # and one more per action, before a path counts as a loop
cdef double MORE_CARE = 0.8      # multiplies the tolerance scale of each new path
cdef double MOST_CARE = 0.3      # the least tolerance scale

# Shares of the work, for a zero sum and for unrelated payoffs. Each lost path halves the share.
cdef double MOST_SHARE = 20, LEAST_SHARE = 0.25


def fits_a_sparse_path(shape):
    """The path begins with every action in its linear system."""
    return sum(shape) + len(shape) <= FEW_UNKNOWNS


@cython.final
cdef class SparsePath(Search):
    """A point of the path is `z`, with the levels after the actions, and `width`."""

    method = "sparse-smoothing"

    cdef double scale[MOST_PLAYERS]  # c
    cdef double total[MOST_PLAYERS]  # of each player's y
    cdef double first_width, width
    cdef double *z
    cdef double *bias
    cdef double *y
    cdef double *by_z      # the derivative of y by z
    cdef double *by_width  # and by w
    cdef double *correction
    cdef double *tangent   # the derivative of z as w falls
    cdef double *change    # room for a change of y
    cdef double *effect    # and for what that does to the scaled losses

    cdef StepControl step
    cdef bint predicted    # whether the last move had a step along the tangent
    cdef double steps_left, step_limit, next_landing

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, FEW_UNKNOWNS)
        cdef Py_ssize_t size = self.actions + self.players
        if size > self.newton.capacity:
            raise ValueError(f"the sparse path takes {FEW_UNKNOWNS:,} actions and players in all")
        self.z, self.bias = self.meter.doubles(size), self.meter.doubles(size)
        self.y, self.by_z = self.meter.doubles(size), self.meter.doubles(size)
        self.by_width, self.correction = self.meter.doubles(size), self.meter.doubles(size)
        self.tangent, self.change = self.meter.doubles(size), self.meter.doubles(size)
        self.effect = self.meter.doubles(size)

    cdef void reset(self) noexcept nogil:
        self.share, self.step_limit, self.steps_left = 1, 0, 0
        # The first step reads the whole table. Counting it in advance lets cheaper searches lead.
        spend(self.meter, self.game.cost)

    cdef void advance(self) noexcept nogil:
        cdef double tolerance_scale
        if self.step_limit == 0:
            self.choose_scales()
            self.set_out(1, FIRST_STEPS + self.actions)
        elif self.steps_left <= 0:
            self.slow_down(greater(self.share / 2, LEAST_SHARE / 4))
            tolerance_scale = greater(MORE_CARE * self.step.tolerance_scale, MOST_CARE)
            self.set_out(tolerance_scale, 1.5 * self.step_limit)
        self.steps_left -= 1
        self.evaluate()
        if self.width < self.next_landing:
            self.land()
        elif not self.move():
            self.steps_left = 0

    cdef void choose_scales(self) noexcept nogil:
        """Measure the game at the uniform profile: c, the first width, and this search's share."""
        cdef Py_ssize_t i, a
        cdef double low, high, opposition
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.x[a] = 1.0 / self.game.count[i]
        self.point.list_support()
        self.point.contract(True)
        self.first_width = FIRST_WIDTH
        for i in range(self.players):
            self.scale[i] = 1 / self.game.largest[i]
            self.scale[i] *= self.game.count[i] / (self.centre_slopes(i) or 1)
            self.scale[i] = lesser(self.scale[i], DBL_MAX)
            low, high = INFINITY, 0
            for a in range(self.first[i], self.first[i + 1]):
                low, high = lesser(low, self.point.loss[a]), greater(high, self.point.loss[a])
            self.first_width = greater(self.first_width, self.scale[i] * (high - low))
        opposition = self.opposition()
        self.share = LEAST_SHARE + MOST_SHARE * opposition * opposition

    cdef double centre_slopes(self, Py_ssize_t player) noexcept nogil:
        """Leave in the player's slopes only what moves its best reply, and return a row's norm."""
        cdef Py_ssize_t m = self.game.count[player], base = self.first[player], a, b
        cdef double *centred
        cdef double mean, squares = 0
        for b in range(self.actions):
            centred = self.newton.matrix + b * self.actions + base
            memset(centred, 0, m * sizeof(double))
            if self.moves(b, player):
                mean = 0
                for a in range(m):
                    centred[a] = slope(self.point, player, b)[a] - self.point.loss[base + a]
                    centred[a] *= self.scale[player]
                    mean += centred[a] / m
                for a in range(m):
                    centred[a] -= mean
                    squares += centred[a] * centred[a]
        spend(self.meter, 10.0 * m * self.actions)
        return sqrt(squares / m)

    cdef double opposition(self) noexcept nogil:
        """From 0 for unrelated or shared payoffs to about 1 for a zero sum.

        It is the correlation of J[a, b] with J[b, a], for the centred slopes J, over its least.
        """
        cdef const double *centred = self.newton.matrix
        cdef Py_ssize_t n = self.actions, a, b
        cdef double products = 0, squares = 0
        for a in range(n):
            for b in range(n):
                products += centred[a * n + b] * centred[b * n + a]
                squares += centred[a * n + b] * centred[a * n + b]
        return lesser(greater(-products * (self.players - 1) / (squares or 1), 0), 1)

    cdef inline bint moves(self, Py_ssize_t action, Py_ssize_t player) noexcept nogil:
        """Whether an action's probability moves the player's losses."""
        return self.game.plays_itself[player] or not (
            self.first[player] <= action < self.first[player + 1]
        )

    cdef void set_out(self, double tolerance_scale, double steps) noexcept nogil:
        """Go to the uniform profile at the first width, which is near the path."""
        cdef Py_ssize_t a
        self.width, self.next_landing = self.first_width / tolerance_scale, FIRST_LANDING
        self.steps_left = self.step_limit = steps
        self.step = StepControl(
            length=FIRST_STEP, tolerance_scale=tolerance_scale, least_deceleration=1 / GROWTH,
            most_deceleration=2, cut=1, shortest=0,
        )
        self.predicted = False
        for a in range(self.actions):
            self.z[a], self.bias[a] = 2 * sqrt(self.width) - self.width, BIAS * random(self)
        memset(self.z + self.actions, 0, self.players * sizeof(double))

    cdef void evaluate(self) noexcept nogil:
        """Compute y and its derivatives, and the profile."""
        cdef Py_ssize_t i, a
        cdef double t, w = self.width
        for i in range(self.players):
            self.total[i] = 0
            for a in range(self.first[i], self.first[i + 1]):
                t = lesser(greater((self.z[a] + w) / (2 * w), 0), 1)
                self.y[a] = self.x[a] = self.z[a] if t == 1 else w * t * t
                self.by_z[a], self.by_width[a] = t, t * (1 - t)
                self.total[i] += self.y[a]
        self.point.normalize()
        self.point.list_support()

    cdef void land(self) noexcept nogil:
        """Let Newton's method try from here. It tries again when the width has fallen further."""
        self.newton.polish(True)
        self.next_landing = self.width / 4
        if self.width < LAST_LANDING:
            self.steps_left = 0

    cdef bint move(self) noexcept nogil:
        """Correct the point and, if that is a short way, step along the path. Is it still there?"""
        cdef int orientation = self.linearize()
        if not orientation:
            return False
        cdef double along = 0, squares = WIDTH_WEIGHT * WIDTH_WEIGHT * self.actions, missed = 0
        cdef double fall, length, excess, share = 1
        cdef Py_ssize_t a
        # Of all corrections, which differ by multiples of the tangent, take the shortest.
        for a in range(self.actions):
            if self.y[a] > 0:
                along += self.correction[a] * self.tangent[a]
                squares += self.tangent[a] * self.tangent[a]
                missed += self.correction[a] * self.correction[a]
        fall = -along / squares
        length = sqrt(greater(missed + fall * along, 0) / self.actions)
        if not length < LOST * self.first_width:
            return False
        excess = length / (USUAL_CORRECTION * self.step.tolerance_scale * sqrt(self.width))
        if self.predicted:
            adapt_step(&self.step, sqrt(excess))
        self.predicted = excess <= FAR
        if self.predicted:
            length = sqrt(squares / self.actions)  # of the tangent
            if orientation > 0:
                limit_step(&self.step, MOST_FALL * self.width * length)
            fall += orientation * self.step.length / length
        else:
            share = lesser(greater(2 * FAR / excess, LEAST_DAMPING), 1)
        for a in range(self.actions + self.players):
            self.z[a] += share * (self.correction[a] + fall * self.tangent[a])
        self.width = greater(self.width - share * fall, self.width / 4)
        return True

    cdef int linearize(self) noexcept nogil:
        """Compute `correction` and `tangent`. Return the determinant's sign, or 0 on failure."""
        cdef Py_ssize_t size = self.point.begin[self.players] + self.players, i, a
        cdef int orientation
        for i in range(self.players):
            if not 0 < self.total[i] < INFINITY:
                return 0
        self.point.contract(True)
        self.write_jacobian(size)
        orientation = self.newton.linear.factor(
            self.meter, self.newton.matrix, size, padded(size), self.newton.exchanges
        )
        if not orientation:
            return 0
        # The right-hand sides: -F and -G, then their derivatives by w.
        self.find_effect(self.by_width)
        for i in range(self.players):
            self.correction[self.actions + i] = self.game.count[i] - self.total[i]
            self.tangent[self.actions + i] = 0
            for a in range(self.first[i], self.first[i + 1]):
                self.correction[a] = (
                    self.y[a] - self.z[a] + self.z[self.actions + i]
                    - self.scale[i] * self.point.loss[a] - self.width * self.bias[a]
                )
                self.tangent[a] = self.effect[a] - self.by_width[a] + self.bias[a]
                self.tangent[self.actions + i] += self.by_width[a]
        self.solve(size, self.correction)
        self.solve(size, self.tangent)
        spend(self.meter, size * (8.0 * size + 6 * self.actions) + 100 * self.actions)
        return orientation

    cdef void write_jacobian(self, Py_ssize_t size) noexcept nogil:
        """The derivatives of F and G by z and v, for the actions that have some probability."""
        cdef const Py_ssize_t *listed = self.point.listed
        cdef const Py_ssize_t *begin = self.point.begin
        cdef const double *loss = self.point.loss
        cdef const double *slopes
        cdef double *matrix = self.newton.matrix
        cdef Py_ssize_t stride = padded(size), levels = size - self.players, i, j, r, c, a
        cdef double factor
        memset(matrix, 0, size * stride * sizeof(double))
        for j in range(self.players):
            for c in range(begin[j], begin[j + 1]):
                for i in range(self.players):
                    if self.moves(listed[c], i):
                        slopes = slope(self.point, i, listed[c]) - self.first[i]
                        factor = self.scale[i] * self.by_z[listed[c]] / self.total[j]
                        for r in range(begin[i], begin[i + 1]):
                            a = listed[r]
                            matrix[r * stride + c] = factor * (slopes[a] - loss[a])
                matrix[c * stride + c] += 1 - self.by_z[listed[c]]
                matrix[c * stride + levels + j] = -1
                matrix[(levels + j) * stride + c] = self.by_z[listed[c]]

    cdef void find_effect(self, const double *change) noexcept nogil:
        """Write in `effect` how each c_i loss_a moves with a small change of y."""
        cdef Py_ssize_t i, j, k, b
        cdef double weight, weights
        cdef Sum total
        memset(self.effect, 0, self.actions * sizeof(double))
        for i in range(self.players):
            begin_sum(&total, self.effect + self.first[i], self.game.count[i])
            weights = 0
            for j in range(self.players):
                for k in range(self.point.begin[j], self.point.begin[j + 1]):
                    b = self.point.listed[k]
                    if change[b] and self.moves(b, i):
                        weight = self.scale[i] * change[b] / self.total[j]
                        add_row(&total, weight, slope(self.point, i, b))
                        weights += weight
            add_row(&total, -weights, self.point.loss + self.first[i])
            end_sum(&total)

    cdef void solve(self, Py_ssize_t size, double *side) noexcept nogil:
        """Replace a right-hand side with its solution. Actions outside the system follow it."""
        cdef const Py_ssize_t *listed = self.point.listed
        cdef double *solution = self.newton.solution
        cdef Py_ssize_t levels = size - self.players, i, k, a
        for k in range(size):
            solution[k] = side[listed[k] if k < levels else self.actions + k - levels]
        self.newton.linear.substitute(
            self.newton.matrix, size, padded(size), self.newton.exchanges, solution
        )
        for k in range(levels):
            self.change[listed[k]] = self.by_z[listed[k]] * solution[k]
        self.find_effect(self.change)
        for i in range(self.players):
            side[self.actions + i] = solution[levels + i]
            for a in range(self.first[i], self.first[i + 1]):
                side[a] += solution[levels + i] - self.effect[a]
        for k in range(levels):
            side[listed[k]] = solution[k]
