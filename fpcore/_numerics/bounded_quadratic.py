"""Newton's step under bounds: a convex quadratic program whose only constraints are signs.

    minimize  d·H d / 2 - g·d   subject to  start + d >= 0  on the bounded unknowns.

H is positive definite, but may be so only by a little damping. At the minimum, the *residual*
g - H d is 0 for the free unknowns, and at most 0 for those that rest on their bound.

Two methods share the work. The primal-dual active-set method guesses which unknowns end on their
bound, solves for the others, and corrects the whole guess at once. It usually settles within a few
factorizations, but it can cycle, above all where rows of H are nearly dependent. From its last
guess, a primal active-set method goes on, as for nonnegative least squares. That one lowers the
objective at every step. We let it free and bind many unknowns at a time while that works, and end
it early, since the caller needs a good step and not the best one.
"""

from typing import Any

import numpy as np

from fpcore._numerics.arithmetic import Floats, Indices, Mask, Numbers

# In the first guesses a bound may be released again. The later ones only add bounds, to end cycles.
_GUESSES, _GUESSES_THAT_RELEASE = 8, 4
# A step is good once no unknown that leaves its bound would add 1 in so many to its decrease.
_GOOD_STEP = 1000
# The descent may cost so many factorizations of the whole of H, plus the work of many small ones.
# Work is the cube of the unknowns, and a call costs as much as a system of about 130 would.
_FACTORIZATIONS, _SPARE_WORK, _WORK_OF_A_CALL = 8, 1e9, 2e6
_HALVINGS = 6  # of a move that crosses bounds, before it is cut at the first of them


class BoundedQuadratic:
    """The program above, with H as ``hessian`` and g as ``gains``. Its ``d`` is called a step."""

    def __init__(
        self, arithmetic: Floats, hessian: Numbers, gains: Numbers, start: Numbers, bounded: Mask
    ) -> None:
        self.arithmetic, self.hessian, self.gains = arithmetic, hessian, gains
        self.start, self.bounded = start, bounded

    def minimize(self) -> Numbers:
        """A step within the bounds, which lowers the objective unless only rounding is left."""
        step = self.arithmetic.factor(self.hessian)(self.gains)
        if not self._crossed(step).any():
            return step
        step, is_stationary = self._guess(step)
        residual = self._residual(step)
        if not self._decrease(step, residual) > 0:
            step, residual, is_stationary = self.arithmetic.zeros(len(step)), self.gains, False
        return self._descend(step, residual, is_stationary)

    def _residual(self, step: Numbers) -> Numbers:
        moved = step.nonzero()[0]
        terms = self.hessian[moved]
        terms *= step[moved, None]
        self.arithmetic.check_clock()
        residual: Numbers = self.gains - terms.sum(axis=0)
        return residual

    def _decrease(self, step: Numbers, residual: Numbers) -> Any:
        """Twice what a step takes off the objective."""
        return (step * (self.gains + residual)).sum()

    def _move(self, free: Mask, residual: Numbers) -> Numbers:
        """The change of the free unknowns that takes their residual to 0."""
        move = self.arithmetic.zeros(len(free))
        if (places := free.nonzero()[0]).size:
            matrix = self.hessian.take(places, axis=0).take(places, axis=1)
            move[places] = self.arithmetic.factor(matrix)(residual[places])
        return move

    def _clipped(self, step: Numbers) -> Numbers:
        return np.where(self.bounded, np.maximum(step, -self.start), step)

    def _crossed(self, step: Numbers) -> Mask:
        return self.bounded & (self.start + step < 0)

    def _guess(self, step: Numbers) -> tuple[Numbers, bool]:
        """The primal-dual method, from the step without bounds.

        It returns its step, and whether that is the minimum over its free unknowns.
        """
        at_bound = np.zeros(len(self.start), bool)
        for turn in range(_GUESSES):
            crossed = self._crossed(step)
            if not crossed.any():
                return step, True
            if 0 < turn < _GUESSES_THAT_RELEASE:
                at_bound &= self._residual(step) <= 0
            at_bound |= crossed
            step = -self.start * at_bound
            step += self._move(~at_bound, self._residual(step))
        return self._clipped(step), False

    def _descend(self, step: Numbers, residual: Numbers, is_stationary: bool) -> Numbers:
        """The primal method, from a step within the bounds."""
        budget = _FACTORIZATIONS * len(step) ** 3 + _SPARE_WORK
        if self.arithmetic.long:  # where only the operations themselves cost time
            budget = (_FACTORIZATIONS + 2) * len(step) ** 3
        batch, free = 1, ~self.bounded | (self.start + step > 0)
        while budget > 0:
            resting = self.bounded & ~(self.start + step > 0)
            if is_stationary:
                entering = self._entering(step, residual, resting)[:batch]
                if not entering.size:
                    break
                free[entering] = True
            move = self._move(free, residual)
            budget -= int(free.sum()) ** 3 + (1 if self.arithmetic.long else _WORK_OF_A_CALL)
            if (blocked := resting & (move < 0)).any():
                free &= ~blocked
                if is_stationary and not (free & resting).any():  # which only rounding can do
                    break
                batch, is_stationary = max(batch // 2, 1), False
                continue
            step, residual, is_stationary = self._follow(step, move)
            free = ~self.bounded | (self.start + step > 0)
            batch *= 2 if is_stationary else 1
        return step

    def _entering(self, step: Numbers, residual: Numbers, resting: Mask) -> Indices:
        """The resting unknowns that are worth freeing, the best first."""
        pulled = (resting & (residual > 0)).nonzero()[0]
        if not pulled.size:
            return pulled
        merits = residual[pulled] * residual[pulled] / self.hessian.diagonal()[pulled]
        if not _GOOD_STEP * merits.max() > self._decrease(step, residual):
            return pulled[:0]
        return pulled[np.argsort(-merits, kind="stable")]

    def _follow(self, step: Numbers, move: Numbers) -> tuple[Numbers, Numbers, bool]:
        """Take a move as far as the bounds allow: the step, its residual, and whether it is whole.

        Going past the first bound and clipping binds many unknowns at once, and is often better.
        """
        values = self.start + step
        crossing = (self.bounded & (values + move < 0)).nonzero()[0]
        if not crossing.size:
            step = self._clipped(step + move)
            return step, self._residual(step), True
        shares = values[crossing] / -move[crossing]
        first = crossing[shares.argmin()]
        cut = self._clipped(step + shares.min() * move)
        cut[first] = -self.start[first]
        cut_residual = self._residual(cut)
        share = self.arithmetic.number(1)
        for _ in range(_HALVINGS if len(crossing) > 1 else 0):
            if share <= shares.min():
                break
            farther = self._clipped(step + share * move)
            residual = self._residual(farther)
            if self._decrease(farther, residual) > self._decrease(cut, cut_residual):
                return farther, residual, False
            share /= 4
        return cut, cut_residual, False
