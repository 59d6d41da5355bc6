"""All that a search knows of a game. A kind of game implements `Losses` and `Point`.

A payoff's loss is what it lacks of the best reply to the same opposing actions. Losses have the
same equilibria as payoffs. They carry no shift and are never negative, so their expectations
cancel no digits. Each player's may be in a unit of its own. A "player" here is whoever has a
vector in a profile, which may be a role that many share. With payoffs u_i and a flat profile x,

    loss_i(a, b) = max over a' of u_i(a', b) - u_i(a, b),   for the others' actions b,
    Point.loss[a] = the expectation of loss_i(a, b) when b is drawn from x.
"""

from libc.float cimport DBL_EPSILON
from libc.string cimport memset

from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport Sum, add_row, begin_sum, end_sum

cdef enum:
    MOST_PLAYERS = 32
    LOSS_EXPONENT = 990    # of a unit that leaves room above for sums and slopes
    LOCAL_ALLOWANCE = 100  # see `allowed_gain`


cdef class Losses:
    # Searches on several threads share one, so it does not change once it is filled.
    cdef readonly Meter meter
    cdef Py_ssize_t players, actions
    cdef Py_ssize_t widest                   # the player with the most actions
    cdef Py_ssize_t count[MOST_PLAYERS]
    cdef Py_ssize_t first[MOST_PLAYERS + 1]  # where each player begins in a flat profile
    cdef bint plays_itself[MOST_PLAYERS]     # whether its losses depend on its own vector
    cdef readonly double cost                # the work of the slopes where all actions are listed
    # Set by `fill`, in the unit of the player's losses.
    cdef double unit[MOST_PLAYERS]           # a payoff of 1
    cdef double span[MOST_PLAYERS]           # the range of the payoffs
    cdef double largest[MOST_PLAYERS]        # loss
    cdef double smallest[MOST_PLAYERS]       # loss above 0; both are positive even if none is
    cdef bint filled
    cdef readonly bint is_reusable           # whether it has `turn_to` and `check`

    cdef int set_shape(self, tuple shape, double seconds) except -1
    # Become the game of these payoffs, if this kind `is_reusable`. The caller keeps them alive.
    cdef void turn_to(self, const double *payoffs) noexcept nogil
    # For such a kind too, the check that every answer passes, on one thread at a time. For n
    # players it writes 3 n + 2 numbers: the expected payoffs, the gains allowed, epsilon, 1 if the
    # profile passes, and the expected absolute payoffs.
    cdef void check(self, const double *profile, double tol, double *verdict) noexcept nogil
    # Compute the losses, which a game with a pure equilibrium may never need. A point has
    # been made before.
    cdef void fill(self) noexcept nogil
    # Write the pure equilibrium that pays most in all into a zeroed profile, if there is one.
    cdef bint find_pure(self, double *profile) noexcept nogil
    cdef Point make_point(self, Meter meter)
    # For two players who each face only the other: the player's losses, with a row for each of
    # the other's actions. Otherwise NULL. The address is fixed once a point has been made.
    cdef const double *matrix(self, Py_ssize_t player) noexcept nogil
    # A player's losses against one action of each of the others, or NULL if it keeps no such.
    cdef const double *line(self, Py_ssize_t player, const Py_ssize_t *actions) noexcept nogil


cdef class Point:
    # A profile with its expected losses and their derivatives. Each search has its own.
    cdef Losses game
    cdef Meter meter
    cdef double *x
    cdef double *loss                        # per action, against the others' strategies
    cdef Py_ssize_t *listed                  # actions, player by player; the support and any more
    cdef Py_ssize_t begin[MOST_PLAYERS + 1]  # where each player begins in that list
    cdef double *slopes[MOST_PLAYERS]        # see `slope`
    cdef Py_ssize_t slope_stride[MOST_PLAYERS]

    cdef int attach(self, Losses game, Meter meter) except -1
    # Compute `loss`, and perhaps the slopes of the listed actions. Report the work to the meter.
    cdef void contract(self, bint with_slopes) noexcept nogil
    cdef void list_support(self) noexcept nogil
    cdef void evaluate(self) noexcept nogil
    cdef void normalize(self) noexcept nogil
    cdef double error(self) noexcept nogil


cdef inline double *slope(Point point, Py_ssize_t player, Py_ssize_t action) noexcept nogil:
    """The player's losses, extended along their tangent to where a listed action is sure.

    That is, the losses plus their derivative as the vector that holds the action moves straight
    towards it. In a table these are just the losses against the action. A player's own actions
    have slopes only if it plays itself.
    """
    cdef Py_ssize_t m = point.game.count[player]
    if action >= point.game.first[player] and not point.game.plays_itself[player]:
        action -= m
    return point.slopes[player] + action * point.slope_stride[player]


cdef inline void contract_matrices(Point point) noexcept nogil:
    """All that `contract` has to do in a game that has a `matrix`."""
    cdef Py_ssize_t i, k, m
    cdef Sum total
    memset(point.loss, 0, point.game.actions * sizeof(double))
    for i in range(2):
        m = point.game.count[i]
        begin_sum(&total, point.loss + point.game.first[i], m)
        for k in range(point.begin[1 - i], point.begin[2 - i]):
            add_row(&total, point.x[point.listed[k]], slope(point, i, point.listed[k]))
        end_sum(&total)
        spend(point.meter, (point.begin[2 - i] - point.begin[1 - i] + 30.0) * (m + 4))


cdef inline Py_ssize_t best_reply(Point point, Py_ssize_t player) noexcept nogil:
    cdef Py_ssize_t a, best = point.game.first[player]
    for a in range(best + 1, point.game.first[player + 1]):
        if point.loss[a] < point.loss[best]:
            best = a
    return best


cdef inline double allowed_gain(
    double tol, double span, double loss, double size, bint pure
) noexcept nogil:
    """What a player may gain at an equilibrium, given its expected loss and absolute payoff.

    A share of the range alone would let one distant cell that nobody plays excuse any gain. The
    four ulps are for the rounding of the payoffs themselves.
    """
    return 0 if pure else min(tol * span, LOCAL_ALLOWANCE * tol * loss + 4 * DBL_EPSILON * size)
