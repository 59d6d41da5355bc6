# The equations of a logit path, and their derivatives.
#
# With y the log probabilities and λ the precision, each action a has the equation
#
#     y[a] = bias[a] - λ cost[a](softmax(y)) + a constant for each player.
#
# A point holds y, which does not underflow, and then t = log(1 + λ), in which the path straightens
# out as λ grows. A player's constant goes by subtracting the equation of its *anchor*, its
# likeliest action, whose coordinate is held at 0.

cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, exp, expm1, fabs, log

from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport vec, vfirst, vleast, vload, vmin, vmul, vset, vstore, vsub
from fpcore.games._seam cimport MOST_PLAYERS, Losses, Point, slope

cdef double LEAST_PRECISION = -0.5  # a corrector that gets below this has left the path


@cython.final
@cython.internal
cdef class Equations:
    """A path's equations, evaluated at one point at a time.

    An action's cost is its loss as a share of its player's largest, times the player's `weight`.
    If the path is `logarithmic`, the cost is the log of the loss plus the player's least loss.
    """

    cdef Losses game
    cdef Meter meter
    cdef Point profile
    cdef Py_ssize_t players, actions
    cdef const Py_ssize_t *first

    # What defines the path.
    cdef bint logarithmic
    cdef double weight[MOST_PLAYERS]
    cdef double *bias
    cdef double log_steepest    # the log of the steepest slope of a cost
    cdef double log_negligible  # the log of an influence that the losses leave out
    # A player's precision times its loss levels off past this, as floats could show no more. The
    # others, whose payoffs may be far smaller, go on.
    cdef double saturation

    # What `evaluate` finds.
    cdef double precision
    cdef Py_ssize_t anchor[MOST_PLAYERS]
    cdef double saturated_weight[MOST_PLAYERS]  # the weight, less what is past `saturation`
    cdef double *excess        # each action's cost above its anchor's
    cdef double *by_precision  # the derivative of λ times that by λ
    cdef double *by_loss       # the derivative of a cost by its loss, before the weight
    cdef double amplification  # of the losses' relative errors by the equations

    def __cinit__(self, Point profile):
        self.profile, self.game, self.meter = profile, profile.game, profile.meter
        self.players, self.actions = self.game.players, self.game.actions
        self.first = self.game.first
        self.bias = self.meter.doubles(4 * self.actions)
        self.excess = self.bias + self.actions
        self.by_precision = self.excess + self.actions
        self.by_loss = self.by_precision + self.actions

    cdef inline double influence_threshold(self, const double *point) noexcept nogil:
        """The log probability below which no action has an influence of 1 on any equation."""
        return -point[self.actions] - self.log_steepest

    cdef void choose_anchors(self, const double *point) noexcept nogil:
        cdef Py_ssize_t i, a
        for i in range(self.players):
            self.anchor[i] = self.first[i]
            for a in range(self.first[i] + 1, self.first[i + 1]):
                if point[a] > point[self.anchor[i]]:
                    self.anchor[i] = a

    cdef void set_profile(self, double *point) noexcept nogil:
        """Shift a point's anchors to 0, and set `profile` from it, without negligible actions."""
        cdef Py_ssize_t a
        cdef double cutoff = (
            self.influence_threshold(point) + self.log_negligible - point[self.actions]
        )
        shift_to_anchors(self.game, self.anchor, point)
        for a in range(self.actions):
            self.profile.x[a] = exp(point[a]) if point[a] > cutoff else 0
        self.profile.normalize()
        spend(self.meter, 150 * self.actions)

    cdef bint evaluate(self, double *point, bint with_slopes) noexcept nogil:
        """Find the costs at a point, and tell whether it has any. Slopes come with new anchors."""
        cdef Py_ssize_t i
        self.precision = expm1(point[self.actions])
        if not LEAST_PRECISION < self.precision < INFINITY:
            return False
        if with_slopes:
            self.choose_anchors(point)
        self.set_profile(point)
        self.profile.list_support()
        self.profile.contract(with_slopes)
        self.amplification = 1 + fabs(self.precision) * self.logarithmic
        for i in range(self.players):
            self.saturated_weight[i] = self.weight[i]
            if self.logarithmic:
                self.find_logarithmic_costs(i)
            else:
                self.find_linear_costs(i)
        return True

    cdef inline void find_logarithmic_costs(self, Py_ssize_t player) noexcept nogil:
        cdef const double *loss = self.profile.loss
        cdef double floor = self.game.smallest[player], base = floor + loss[self.anchor[player]]
        cdef double own
        cdef Py_ssize_t a
        for a in range(self.first[player], self.first[player + 1]):
            own = floor + loss[a]
            self.by_loss[a] = 1 / own
            self.excess[a] = self.by_precision[a] = (
                log(own / base) if DBL_MIN < own / base < INFINITY else log(own) - log(base)
            )

    cdef inline void find_linear_costs(self, Py_ssize_t player) noexcept nogil:
        cdef const double *loss = self.profile.loss
        cdef double base = loss[self.anchor[player]], scale = 1 / self.game.largest[player]
        cdef double size = fabs(self.precision) * self.weight[player] * (scale * base)
        cdef double ratio, growth = 1
        cdef Py_ssize_t a
        if size > self.saturation:  # the size levels off at twice that, without a kink
            ratio = self.saturation / size
            self.saturated_weight[player] *= ratio * (2 - ratio)
            growth = ratio / (2 - ratio)
        self.amplification = greater(self.amplification, 1 + lesser(size, self.saturation))
        for a in range(self.first[player], self.first[player + 1]):
            self.by_loss[a] = scale
            self.excess[a] = self.saturated_weight[player] * (scale * (loss[a] - base))
            self.by_precision[a] = growth * self.excess[a]

    cdef void write_residual(self, const double *point, double *out) noexcept nogil:
        """The right-hand side of Newton's system at the evaluated point."""
        cdef Py_ssize_t i, a
        cdef double base
        for i in range(self.players):
            base = self.bias[self.anchor[i]]
            for a in range(self.first[i], self.first[i + 1]):
                out[a] = self.bias[a] - base - point[a] - self.precision * self.excess[a]
        out[self.actions] = 0

    cdef inline double differentiate(
        self, Py_ssize_t player, Py_ssize_t action, double *out, double largest
    ) noexcept nogil:
        """Write the derivatives of a player's `excess` by one log probability.

        Return the largest of them in size, or `largest` if that is more.
        """
        cdef Py_ssize_t first = self.first[player], top = self.anchor[player] - first, a
        cdef Py_ssize_t m = self.game.count[player]
        cdef const double *slopes = slope(self.profile, player, action)
        cdef const double *loss = self.profile.loss + first
        cdef const double *by_loss = self.by_loss + first
        cdef double chance = self.profile.x[action] * self.saturated_weight[player]
        cdef double base = (slopes[top] - loss[top]) * chance * by_loss[top]
        cdef vec chances = vset(chance), bases = vset(base), lows = vset(-largest), four
        for a in range(0, m - 3, 4):
            four = vmul(vsub(vload(slopes + a), vload(loss + a)), chances)
            four = vsub(vmul(four, vload(by_loss + a)), bases)
            vstore(out + a, four)
            lows = vmin(vmin(four, vsub(vset(0), four)), lows)
        largest = -vfirst(vleast(lows))
        for a in range(m & ~3, m):
            out[a] = (slopes[a] - loss[a]) * chance * by_loss[a] - base
            largest = greater(largest, fabs(out[a]))
        return largest


cdef inline void shift_to_anchors(
    Losses game, const Py_ssize_t *anchor, double *vector
) noexcept nogil:
    """Subtract from each player's coordinates that of its anchor, which changes no probability."""
    cdef Py_ssize_t i, a
    cdef double shift
    for i in range(game.players):
        shift = vector[anchor[i]]
        for a in range(game.first[i], game.first[i + 1]):
            vector[a] -= shift
