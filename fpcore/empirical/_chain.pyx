"""A Markov chain over the posterior of a league: a blocked Gibbs sampler, collapsed and corrected.

The model. The matches of a pair (i, j) are binomial, with the chance 1 / (1 + exp(-logit)), and

    logit = mean + spread * noise,
    mean = scale_0 (r_i - r_j) + sum over planes k of scale_k (u_ik v_jk - v_ik u_jk)
           + sum over trends k of scale_k (t_ik - t_jk).

The noise and the factors r, u and v are standard normal. The trends t are fixed by _schedule.py.
The scales and the spread have the tapered Student priors of _league.py. Each is written as a
normal whose variance is inverse-gamma, and is drawn anew before the value moves.

The difficulty. A pair of a million matches pins its logit, and a pair of one match leaves it to
follow the mean. A sampler that holds the logits fixed while it moves the factors is slow on the
second kind, and one that holds the noise fixed is slow on the first.

The method. Each pair has a *site*, a Gaussian stand-in for its likelihood,

    exp(slope * logit - curvature * logit^2 / 2),

which is fitted during the warm-up. Given the mean, the site makes the logit Gaussian, with

    give = 1 / (1 + curvature * spread^2),
    centre = give * (mean + slope * spread^2),    variance = give * spread^2.

Every move of the mean or the spread holds the logit's standard score under that Gaussian fixed
(a partially non-centred parametrization). So a logit follows its mean by the share `give`: fully
without data, and not at all with many. Were the sites exact, this would integrate the logits out,
and any block of unknowns in which the mean is linear would be Gaussian. Elliptical slice sampling
draws from that Gaussian and corrects for the sites' error, so they affect only the speed.

A sweep moves each agent's factors; the ratings of each cluster together; the scales; the spread,
by random-walk Metropolis; each logit; and the factors along the ridges of _symmetries.pxd.
"""

cimport cython
from libc.math cimport exp, fabs, log, sqrt
from libc.stdint cimport int64_t, uint64_t

from fpcore._runtime.random cimport Stream, chi_squared, new_stream, normal, uniform
from fpcore.empirical._ellipse cimport (
    MOST_UNKNOWNS, Ellipse, Gaussian, is_taken, new_ellipse, next_angle, span
)
from fpcore.empirical._softplus cimport SoftplusTable, fill_softplus, softplus_tail
from fpcore.empirical._symmetries cimport (
    COLUMNS, PLANES, TERMS, Factors, move_along_ridges, weight
)

import numpy as np

# The spread's step grows and shrinks by these in the warm-up, until about 35% are accepted.
cdef double STEP_GROWTH = 1.2
cdef double STEP_DECAY = 0.905
cdef int SPREAD_MOVES = 2  # in each sweep
cdef int DEGREES = 2  # of freedom of the Student priors
cdef double FAR_FROM_ONE = 1e100  # a running product is turned into a log before it can overflow

cdef SoftplusTable SOFTPLUS
fill_softplus(&SOFTPLUS)

cdef enum:  # the rows of the scratch array, after those of a block's design matrix
    WEIGHTED = MOST_UNKNOWNS
    PRECISION
    GRADIENT
    PULL
    PUSH
    NEW_GIVE
    NEW_LOGIT
    NEW_FIT
    SCRATCH_ROWS


cdef struct Prior:  # as in _league.py
    double size, taper


cdef struct Pair:
    double wins, matches  # of its first agent, and in all
    double slope, curvature, give
    double mean, logit
    double fit  # the log likelihood at the logit


cdef inline double log_likelihood(const Pair *pair, double logit) noexcept nogil:
    cdef double size = fabs(logit), losses = pair.matches - pair.wins
    cdef double upsets = losses * (size + logit) + pair.wins * (size - logit)  # with no branch
    return -upsets / 2 - pair.matches * softplus_tail(&SOFTPLUS, size)


cdef inline double correction_gain(const Pair *pair, double logit, double fit) noexcept nogil:
    """How much more the log likelihood gains than its site does, in going to this logit."""
    cdef double site_slope = pair.slope - pair.curvature * (pair.logit + logit) / 2
    return fit - pair.fit - (logit - pair.logit) * site_slope


cdef inline double centre(const Pair *pair, double give, double spread) noexcept nogil:
    return give * (pair.mean + pair.slope * spread * spread)


cdef inline double prior_deviation(double value, Prior prior, Stream *stream) noexcept nogil:
    """Draw the standard deviation of the normal behind a value that has this prior."""
    cdef double squares = DEGREES * prior.size * prior.size + value * value
    return 1 / sqrt(chi_squared(DEGREES + 1, stream) / squares + 1 / (prior.taper * prior.taper))


cdef inline double dot(const double *x, const double *y, Py_ssize_t count) noexcept nogil:
    """Four running sums, which the compiler may keep in vectors without changing a bit."""
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t t, whole = count - count % 4
    for t in range(0, whole, 4):
        a += x[t] * y[t]
        b += x[t + 1] * y[t + 1]
        c += x[t + 2] * y[t + 2]
        d += x[t + 3] * y[t + 3]
    for t in range(whole, count):
        a += x[t] * y[t]
    return (a + c) + (b + d)


@cython.final
cdef class Chain:
    """One chain, at a random start. `league` is a `League` of _league.py, which it only reads."""

    cdef object league
    cdef const int64_t[::1] first, second, cuts, cut_starts, members, member_starts
    cdef const double[:, ::1] trends
    cdef Py_ssize_t played
    cdef double[:, ::1] pair_rows, factor_rows
    cdef double[:, ::1] scratch  # it is twice the size of the rest, so it is held only in a call
    cdef Pair *pairs
    cdef Factors factors
    cdef double spread, spread_step
    cdef Prior spread_prior
    cdef Prior scale_priors[TERMS]
    cdef Stream stream

    def __cinit__(self, league, uint64_t seed):
        self.league, self.stream = league, new_stream(seed)
        self.first, self.second, self.played = league.first, league.second, len(league.wins)
        self.cuts, self.cut_starts = league.cuts, league.cut_starts
        self.members, self.member_starts = league.members, league.member_starts
        self.pair_rows = np.empty((self.played, sizeof(Pair) // sizeof(double)))
        self.factor_rows = np.empty((league.agents, COLUMNS))
        self.pairs = <Pair *>&self.pair_rows[0, 0]
        self.factors.agents, self.factors.values = league.agents, &self.factor_rows[0, 0]
        self.trends = league.trends
        self.factors.trends = &self.trends[0, 0]
        for term, prior in enumerate(league.scale_priors):
            self.scale_priors[term], self.factors.scales[term] = prior._asdict(), prior.size
        self.spread_prior, self.spread = league.spread_prior._asdict(), league.spread_prior.size
        self.spread_step = 0.5
        self.start(league.wins, league.losses)

    def fork(self, uint64_t seed):
        """A copy that goes on with other random numbers."""
        cdef Chain copy = Chain(self.league, seed)
        copy.pair_rows[...] = self.pair_rows
        copy.factor_rows[...] = self.factor_rows
        copy.factors.scales = self.factors.scales
        copy.spread, copy.spread_step = self.spread, self.spread_step
        return copy

    def warm_up(self, Py_ssize_t sweeps, bint hold_scales, double rate):
        """Make sweeps that tune the spread's step, and move each site by the share `rate`."""
        self.scratch = np.empty((SCRATCH_ROWS, self.played))
        with nogil:
            for _ in range(sweeps):
                self.sweep(hold_scales, True)
                self.fit_sites(rate)
        self.scratch = None

    def run(self, Py_ssize_t sweeps, double[:, ::1] chances):
        """Fill each row, after so many more sweeps, with the chances of all the league's pairs."""
        cdef Py_ssize_t row, p
        cdef double logit
        self.scratch = np.empty((SCRATCH_ROWS, self.played))
        with nogil:
            for row in range(chances.shape[0]):
                for _ in range(sweeps):
                    self.sweep(False, False)
                for p in range(chances.shape[1]):
                    if p < self.played:
                        logit = self.pairs[p].logit
                    else:
                        logit = self.mean_of(p) + self.spread * normal(&self.stream)
                    chances[row, p] = 1 / (1 + exp(-logit))
        self.scratch = None

    cdef void start(self, const double[::1] wins, const double[::1] losses) noexcept:
        """Draw small factors, and put each logit and site at the pair's smoothed share."""
        cdef Py_ssize_t k
        cdef double won, lost
        cdef Pair *pair
        for k in range(self.factors.agents * COLUMNS):
            self.factors.values[k] = 0.3 * normal(&self.stream) if k % COLUMNS else 1
        for k in range(self.played):
            pair, won, lost = &self.pairs[k], wins[k] + 0.5, losses[k] + 0.5
            pair.wins, pair.matches = wins[k], wins[k] + losses[k]
            pair.mean, pair.logit = self.mean_of(k), log(won / lost)
            pair.fit = log_likelihood(pair, pair.logit)
            pair.curvature = pair.matches * won * lost / ((won + lost) * (won + lost))
            pair.slope = pair.curvature * pair.logit + pair.wins - pair.matches * won / (won + lost)
            pair.give = 1 / (1 + pair.curvature * self.spread * self.spread)

    cdef void fit_sites(self, double rate) noexcept nogil:
        """Move each site towards the likelihood's Taylor polynomial at the present logit."""
        cdef Py_ssize_t p
        cdef double chance, curvature, slope
        cdef Pair *pair
        for p in range(self.played):
            pair = &self.pairs[p]
            chance = 1 / (1 + exp(-pair.logit))
            curvature = pair.matches * chance * (1 - chance)
            slope = pair.wins - pair.matches * chance + curvature * pair.logit
            pair.curvature += rate * (curvature - pair.curvature)
            pair.slope += rate * (slope - pair.slope)
            pair.give = 1 / (1 + pair.curvature * self.spread * self.spread)

    cdef inline double term_of(self, Py_ssize_t p, int term) noexcept nogil:
        """A term of a pair's mean, before its scale."""
        cdef Py_ssize_t i = self.first[p], j = self.second[p]
        if term >= PLANES:
            return self.trends[i, term - PLANES] - self.trends[j, term - PLANES]
        cdef const double *own = &self.factor_rows[i, 2 * term]
        cdef const double *other = &self.factor_rows[j, 2 * term]
        return own[1] * other[0] - own[0] * other[1]

    cdef inline double mean_of(self, Py_ssize_t p) noexcept nogil:
        cdef int term
        cdef double mean = 0
        for term in range(TERMS):
            mean += self.factors.scales[term] * self.term_of(p, term)
        return mean

    cdef void sweep(self, bint hold_scales, bint tuning) noexcept nogil:
        cdef Py_ssize_t k
        cdef bint accepted
        for k in range(self.factors.agents):
            self.move_agent(k)
        for k in range(self.factors.agents, self.cut_starts.shape[0] - 1):
            self.move_cluster(k)
        if not hold_scales:
            self.move_scales()
            move_along_ridges(&self.factors, &self.stream)
        for _ in range(SPREAD_MOVES):
            accepted = self.move_spread()
            if tuning:
                self.spread_step *= STEP_GROWTH if accepted else STEP_DECAY
        for k in range(self.played):
            self.move_logit(&self.pairs[k])

    cdef void move_agent(self, Py_ssize_t agent) noexcept nogil:
        """Move an agent's rating and its places in the planes. It is also cluster `agent`."""
        cdef const int64_t *cut = &self.cuts[0] + self.cut_starts[agent]
        cdef Py_ssize_t t, count = self.cut_starts[agent + 1] - self.cut_starts[agent]
        cdef double *own = &self.factor_rows[agent, 1]
        cdef const double *other
        cdef double sign
        cdef double weights[COLUMNS]
        cdef double step[MOST_UNKNOWNS]
        cdef int a
        cdef Gaussian prior
        prior.size = COLUMNS - 1
        for a in range(prior.size):
            prior.gradient[a], prior.precision[a][a] = -own[a], 1
            weights[a] = weight(&self.factors, a + 1)
        for t in range(count):
            sign = 1 if self.first[cut[t]] == agent else -1
            other = &self.factor_rows[self.first[cut[t]] + self.second[cut[t]] - agent, 0]
            for a in range(COLUMNS - 1):
                self.scratch[a, t] = sign * weights[a] * other[(a + 1) ^ 1]
        self.move_block(&prior, cut, count, step)
        for a in range(COLUMNS - 1):
            own[a] += step[a]

    cdef void move_cluster(self, Py_ssize_t cluster) noexcept nogil:
        """Shift a cluster's ratings by one amount, which changes only the pairs across its cut."""
        cdef const int64_t *cut = &self.cuts[0] + self.cut_starts[cluster]
        cdef Py_ssize_t t, count = self.cut_starts[cluster + 1] - self.cut_starts[cluster]
        cdef Py_ssize_t begin = self.member_starts[cluster], end = self.member_starts[cluster + 1]
        cdef double step
        cdef Gaussian prior
        prior.size, prior.gradient[0], prior.precision[0][0] = 1, 0, end - begin
        # The members are marked meanwhile by a -1 in their constant column.
        for t in range(begin, end):
            prior.gradient[0] -= self.factor_rows[self.members[t], 1]
            self.factor_rows[self.members[t], 0] = -1
        for t in range(count):
            self.scratch[0, t] = self.factors.scales[0] * self.factor_rows[self.second[cut[t]], 0]
        self.move_block(&prior, cut, count, &step)
        for t in range(begin, end):
            self.factor_rows[self.members[t], 1] += step
            self.factor_rows[self.members[t], 0] = 1

    cdef void move_scales(self) noexcept nogil:
        cdef Py_ssize_t p
        cdef int term
        cdef double step[TERMS]
        cdef Gaussian prior
        prior.size = TERMS
        for term in range(TERMS):
            self.factors.deviations[term] = prior_deviation(
                self.factors.scales[term], self.scale_priors[term], &self.stream
            )
            prior.precision[term][term] = 1 / self.factors.deviations[term] ** 2
            prior.gradient[term] = -self.factors.scales[term] * prior.precision[term][term]
        for p in range(self.played):
            for term in range(TERMS):
                self.scratch[term, p] = self.term_of(p, term)
        self.move_block(&prior, NULL, self.played, step)
        for term in range(TERMS):
            self.factors.scales[term] += step[term]

    cdef inline Pair *pair_at(self, const int64_t *listed, Py_ssize_t t) noexcept nogil:
        return &self.pairs[t if listed == NULL else listed[t]]

    cdef void move_block(
        self, Gaussian *gaussian, const int64_t *listed, Py_ssize_t count, double *step
    ) noexcept nogil:
        """Draw a step for unknowns in which the mean is linear, and update the pairs to suit.

        `gaussian` comes with their prior, whose precision is diagonal. scratch[a, t] is the
        derivative by unknown a of the mean of pair listed[t], or of pair t if there is no list.
        """
        cdef double to_mean[MOST_UNKNOWNS]
        cdef double noise[MOST_UNKNOWNS]
        cdef double *pull = &self.scratch[PULL, 0]
        cdef double *push = &self.scratch[PUSH, 0]
        cdef double *logits = &self.scratch[NEW_LOGIT, 0]
        cdef double *fits = &self.scratch[NEW_FIT, 0]
        cdef const double *derivatives
        cdef Py_ssize_t t
        cdef int a
        cdef double gain, shift, toward, aside
        cdef Pair *pair

        self.add_sites(gaussian, listed, count)
        span(gaussian, &self.stream, to_mean, noise)
        for t in range(count):
            pull[t] = push[t] = 0
        for a in range(gaussian.size):
            derivatives, toward, aside, step[a] = &self.scratch[a, 0], to_mean[a], noise[a], 0
            for t in range(count):
                pull[t] += derivatives[t] * toward
                push[t] += derivatives[t] * aside

        cdef Ellipse ellipse = new_ellipse(&self.stream)
        while next_angle(&ellipse, &self.stream):
            gain = 0
            for t in range(count):
                pair = self.pair_at(listed, t)
                shift = ellipse.pull * pull[t] + ellipse.push * push[t]
                logits[t] = pair.logit + pair.give * shift
                fits[t] = log_likelihood(pair, logits[t])
                gain += correction_gain(pair, logits[t], fits[t])
            if is_taken(&ellipse, gain):
                for t in range(count):
                    pair = self.pair_at(listed, t)
                    pair.mean += ellipse.pull * pull[t] + ellipse.push * push[t]
                    pair.logit, pair.fit = logits[t], fits[t]
                for a in range(gaussian.size):
                    step[a] = ellipse.pull * to_mean[a] + ellipse.push * noise[a]
                return

    cdef void add_sites(
        self, Gaussian *gaussian, const int64_t *listed, Py_ssize_t count
    ) noexcept nogil:
        """Add to a block's prior what the sites say of the means, whatever the logits are."""
        cdef double *precision = &self.scratch[PRECISION, 0]
        cdef double *gradient = &self.scratch[GRADIENT, 0]
        cdef double *weighted = &self.scratch[WEIGHTED, 0]
        cdef const double *derivatives
        cdef Py_ssize_t t
        cdef int a, b
        cdef Pair *pair
        for t in range(count):
            pair = self.pair_at(listed, t)
            precision[t] = pair.give * pair.curvature
            gradient[t] = pair.give * (pair.slope - pair.curvature * pair.mean)
        for a in range(gaussian.size):
            derivatives = &self.scratch[a, 0]
            for t in range(count):
                weighted[t] = precision[t] * derivatives[t]
            gaussian.gradient[a] += dot(gradient, derivatives, count)
            gaussian.precision[a][a] += dot(weighted, derivatives, count)
            for b in range(a):
                gaussian.precision[a][b] = dot(weighted, &self.scratch[b, 0], count)

    cdef bint move_spread(self) noexcept nogil:
        """Try a random step of the spread's log, and return whether it was taken."""
        cdef double step = self.spread_step * normal(&self.stream)
        cdef double old = self.spread, new = old * exp(step)
        cdef double *logits = &self.scratch[NEW_LOGIT, 0]
        cdef double *fits = &self.scratch[NEW_FIT, 0]
        cdef double *gives = &self.scratch[NEW_GIVE, 0]
        cdef double narrowing, old_noise, new_noise
        cdef double jacobian = 1  # of the logits' map, less what cancels in their prior
        cdef double prior = prior_deviation(old, self.spread_prior, &self.stream)
        cdef double gain = step + (old * old - new * new) / (2 * prior * prior)
        cdef double per_old = 1 / old, per_new = 1 / new
        cdef Py_ssize_t p
        cdef Pair *pair
        for p in range(self.played):
            pair = &self.pairs[p]
            gives[p] = 1 / (1 + pair.curvature * new * new)
            narrowing = sqrt(gives[p] * (1 + pair.curvature * old * old))
            logits[p] = centre(pair, gives[p], new) + (
                (pair.logit - centre(pair, pair.give, old)) * narrowing * new * per_old
            )
            fits[p] = log_likelihood(pair, logits[p])
            old_noise = (pair.logit - pair.mean) * per_old
            new_noise = (logits[p] - pair.mean) * per_new
            gain += fits[p] - pair.fit + (old_noise * old_noise - new_noise * new_noise) / 2
            jacobian *= narrowing
            if not 1 / FAR_FROM_ONE < jacobian < FAR_FROM_ONE:
                gain += log(jacobian)
                jacobian = 1
        if not gain + log(jacobian) > log(uniform(&self.stream)):
            return False
        self.spread = new
        for p in range(self.played):
            pair = &self.pairs[p]
            pair.give, pair.logit, pair.fit = gives[p], logits[p], fits[p]
        return True

    cdef inline void move_logit(self, Pair *pair) noexcept nogil:
        cdef double to_mean = centre(pair, pair.give, self.spread) - pair.logit
        cdef double noise = self.spread * sqrt(pair.give) * normal(&self.stream)
        cdef double logit, fit
        cdef Ellipse ellipse = new_ellipse(&self.stream)
        while next_angle(&ellipse, &self.stream):
            logit = pair.logit + ellipse.pull * to_mean + ellipse.push * noise
            fit = log_likelihood(pair, logit)
            if is_taken(&ellipse, correction_gain(pair, logit, fit)):
                pair.logit, pair.fit = logit, fit
                return
