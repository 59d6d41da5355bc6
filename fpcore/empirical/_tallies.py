"""What is kept of the draws: the answer's ε in each, and what each one's own equilibrium plays."""

import abc
from typing import Any

import numpy as np

from fpcore._base.arrays import read_only
from fpcore._base.types import Array, IntArray
from fpcore.empirical._matches import MatchEvidence
from fpcore.empirical._task import Task
from fpcore.empirical._trials import RoleEvidence
from fpcore.exact._batch import solve_batch
from fpcore.exact._solve import solve
from fpcore.exact.selection.entropy import nash_averaging
from fpcore.exact.zero_sum import minimax
from fpcore.games._assessment import assess
from fpcore.games._evaluate import action_values
from fpcore.games._noise import noise
from fpcore.games._profiles import split, uniform
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game

AnyGame = Game | RoleGame

_LEAST_PLAYED = 1e-9  # a smaller probability may be a solver's rounding
_LEAST_CHANCE = 2.0**-53  # a chance nearer to 0 or 1 has been rounded, and its logit lost
_RATING_NOISE = 1e-12  # of the size of a rating's terms: the rounding of an equilibrium's weights


class Tally(abc.ABC):
    """The answer is the profile that was given, or else an equilibrium of the estimate."""

    def __init__(self, game: AnyGame, profile: Array | None, task: Task) -> None:
        self.game, self.task = game, task
        self.answer = self._equilibrium() if profile is None else profile
        self.epsilons: list[Array] = []
        self.played = np.zeros(len(self.answer))  # in how many draws

    def _options(self) -> dict[str, Any]:
        """Of each search. The seed is fixed, so that a table always gets the same equilibrium."""
        return {"rng": 0, "threads": self.task.threads, "time_limit": self.task.seconds_to_solve()}

    def _equilibrium(self) -> Array:
        result = solve(self.game, **self._options())
        self.task.converged &= result.converged
        return np.concatenate(result.strategies)

    @abc.abstractmethod
    def _solve(self, tables: Array) -> tuple[Array, Array]:
        """For each table, a flat equilibrium and the answer's ε."""

    def add(self, tables: Array) -> None:
        equilibria, epsilons = self._solve(tables)
        self.played += (equilibria > _LEAST_PLAYED).sum(axis=0)
        self.epsilons.append(epsilons)

    @property
    def draws(self) -> int:
        return sum(map(len, self.epsilons))

    def fields(self, level: float) -> dict[str, Any]:
        """The result's fields, but for those that every result gets in the same way."""
        worth = self.game._assess(self.answer[None, None])
        payoffs = read_only(worth.payoffs[0, 0].copy())
        return {
            "strategies": split(read_only(self.answer), self.game.shape),
            "epsilon": float(worth.epsilon[0, 0]),
            "payoffs": payoffs,
            "_noise": noise(self.game, self.answer, payoffs),
            "inclusion": split(read_only(self.played / self.draws), self.game.shape),
        }


class RoleTally(Tally):
    """Each search sets out from the answer, so that it finds an equilibrium nearby if it can."""

    def __init__(
        self, game: AnyGame, profile: Array | None, task: Task, evidence: RoleEvidence
    ) -> None:
        super().__init__(game, profile, task)
        self._evidence = evidence

    def _solve(self, tables: Array) -> tuple[Array, Array]:
        equilibria, epsilons = [], []
        for game in map(self._evidence.game_of, tables):
            result = solve(game, init=split(self.answer, game.shape), **self._options())
            self.task.converged &= result.converged
            equilibria.append(np.concatenate(result.strategies))
            epsilons.append(game._assess(self.answer[None, None]).epsilon[0, 0])
            if self.task.deadline.passed:
                break
        return np.array(equilibria), np.array(epsilons)


class TableTally(Tally):
    """The same for tables, which are solved as a batch."""

    def _solve(self, tables: Array) -> tuple[Array, Array]:
        answers = np.tile(self.answer, (len(tables), 1, 1))
        return self._equilibria(tables), assess(tables, answers).epsilon[:, 0]

    def _equilibria(self, tables: Array) -> Array:
        starts = split(np.tile(self.answer, (len(tables), 1)), self.game.shape)
        batch = solve_batch(tables, init=starts, **self._options())
        self.task.converged &= bool(batch.converged.all())
        return np.hstack(batch.strategies)


class ZeroSumTally(TableTally):
    """It also rates the rows: each by its payoff against the columns' equilibrium strategy."""

    def __init__(self, game: AnyGame, profile: Array | None, task: Task) -> None:
        self.task = task
        self._rated = nash_averaging(game.payoffs[0], **self._options())
        task.converged &= self._rated.converged
        self._ratings: list[Array] = []
        super().__init__(game, profile, task)

    def _equilibrium(self) -> Array:
        return np.concatenate(self._rated.strategies)

    def _equilibria(self, tables: Array) -> Array:
        seconds = self.task.seconds_to_solve()
        batch = minimax(tables[:, 0], time_limit=seconds, threads=self.task.threads)
        self.task.converged &= bool(np.all(batch.converged))
        equilibria = np.hstack(batch.strategies)
        values = assess(tables, equilibria[:, None]).values
        self._ratings.append(values[:, 0, : self.game.shape[0]].copy())
        return equilibria

    def fields(self, level: float) -> dict[str, Any]:
        ratings, columns = self._rated.ratings[0], self._rated.strategies[1]
        tails = [(1 - level) / 2, (1 + level) / 2]
        low, high = np.quantile(np.vstack(self._ratings), tails, axis=0)
        # The estimate is smoother than any draw, so its rating can lie just outside their range.
        figures = np.column_stack([ratings, np.minimum(low, ratings), np.maximum(high, ratings)])
        sizes = (np.abs(self.game.payoffs[0]) * columns).sum(axis=1, keepdims=True)
        figures[np.abs(figures) <= _RATING_NOISE * sizes] = 0
        return super().fields(level) | {
            "ratings": read_only(figures[:, 0].copy()),
            "rating_intervals": read_only(figures[:, 1:].copy()),
            "_values": tuple(map(read_only, action_values(self.game, self._rated.strategies))),
        }


class MatchTally(ZeroSumTally):
    """It also finds the cyclic share, and which pairs to play next."""

    def __init__(
        self, game: AnyGame, profile: Array | None, task: Task, evidence: MatchEvidence
    ) -> None:
        super().__init__(game, profile, task)
        self._pairs, self._chances = evidence.pairs(), game.payoffs[0]
        self._squares = np.zeros(game.shape)  # of the chances' distances from the estimate
        self._weights = np.zeros(sum(game.shape))
        self._within = np.zeros(game.shape)  # see _next_pairs
        self._cyclic = 0.0

    def _equilibria(self, tables: Array) -> Array:
        equilibria = super()._equilibria(tables)
        self._weights += equilibria.sum(axis=0)
        self._squares += np.square(tables[:, 0] - self._chances).sum(axis=0)
        rows, columns = split(equilibria, self.game.shape)
        for left, right in (rows > _LEAST_PLAYED, columns), (rows, columns > _LEAST_PLAYED):
            self._within += np.einsum("di,dj->ij", left * 1.0, right * 1.0)  # without BLAS
        self._cyclic += sum(map(_cyclic_share, tables))
        return equilibria

    def _next_pairs(self) -> IntArray:
        """The pairs by their variance, times how much an error in their chance would cost.

        An error in the chance of i against j misjudges i by j's weight, and that matters if i is
        played. So the cost is the mean of [i is played] × (j's weight), summed both ways. It is
        taken within each draw, and also between two draws: where each draw has one best agent,
        only that finds the rivals for first place. One more draw, in which all are played, orders
        the pairs that no real draw cares for.
        """
        shape = self.game.shape
        played = split(self.played + 1, shape)
        weights = split(self._weights + uniform(shape), shape)
        i, j = self._pairs
        between = (played[0][i] * weights[1][j] + weights[0][i] * played[1][j]) / self.draws
        worth = self._squares[i, j] * (self._within[i, j] + between)
        return np.column_stack([i, j])[np.argsort(-worth, kind="stable")]

    def fields(self, level: float) -> dict[str, Any]:
        own = {
            "cyclic_share": self._cyclic / self.draws,
            "_next_pairs": read_only(self._next_pairs()),
        }
        return super().fields(level) | own


def _cyclic_share(payoffs: Array) -> float:
    """The share of the logits' variance that the means of the rows and columns do not explain.

    For one pool of agents this is the cyclic part of the Hodge decomposition.
    """
    won, lost = np.maximum(payoffs, _LEAST_CHANCE)
    logits = np.log(won / lost)
    logits -= logits.mean()
    total = np.square(logits).mean()
    explained = np.square(logits.mean(axis=0)).mean() + np.square(logits.mean(axis=1)).mean()
    return max(float(1 - explained / total), 0.0) if total else 0.0
