"""A stochastic game, solved by Shapley's value iteration with `minimax` on all states at once.

    python examples/stochastic_soccer.py

Two players move at the same time on a small pitch, and one of them has the ball. Carrying it off
the far end, through the middle rows, scores 1 and ends the game. The moves happen in a random
order. A player who runs into the other stays put, and loses the ball to the other.

With V the values of the states, each state is a matrix game

    Q[s, a, b] = reward[s, a, b] + discount * the expected V of the next state,

and the next V is the value of that game. This is a contraction, so it converges from any V.
"""

import itertools
from typing import NamedTuple

import numpy as np

import fpcore

MOVES = {"stay": (0, 0), "up": (-1, 0), "down": (1, 0), "left": (0, -1), "right": (0, 1)}
DISCOUNT = 0.9


class Soccer(NamedTuple):
    states: list  # (the first player's square, the second's, who has the ball)
    rewards: np.ndarray  # the first player's, (states, moves, moves)
    following: np.ndarray  # the next state for each order of the moves; len(states) after a goal


def play(state, moves, order, height, width):
    """The state after both moves, or None after a goal, and the first player's reward."""
    *squares, holder = state
    for player in order:
        row, column = (a + b for a, b in zip(squares[player], moves[player], strict=True))
        if player == holder and column == (width, -1)[player] and 0 < row < height - 1:
            return None, (1, -1)[player]
        if (row, column) == squares[1 - player]:
            holder = 1 - player
        elif 0 <= row < height and 0 <= column < width:
            squares[player] = row, column
    return (*squares, holder), 0


def soccer(height=4, width=5):
    pitch = itertools.product(range(height), range(width))
    states = [(*pair, holder) for pair in itertools.permutations(pitch, 2) for holder in (0, 1)]
    number = {state: k for k, state in enumerate([*states, None])}
    outcomes = [
        play(state, moves, order, height, width)
        for state in states
        for moves in itertools.product(MOVES.values(), repeat=2)
        for order in ((0, 1), (1, 0))
    ]
    shape = len(states), len(MOVES), len(MOVES), 2
    rewards = np.reshape([reward for _, reward in outcomes], shape).mean(axis=-1)
    return Soccer(states, rewards, np.reshape([number[state] for state, _ in outcomes], shape))


def matrix_games(game, values):
    """Q above, of shape (states, moves, moves)."""
    halves = np.append(DISCOUNT / 2 * values, 0)
    return game.rewards + halves[game.following[..., 0]] + halves[game.following[..., 1]]


def value_iteration(game, values_of=lambda games: fpcore.minimax(games).value, tolerance=1e-8):
    """The states' values, and how many sweeps they took."""
    values, sweeps = np.zeros(len(game.states)), 0
    while True:
        last, values, sweeps = values, values_of(matrix_games(game, values)), sweeps + 1
        if np.abs(values - last).max() <= tolerance:
            return values, sweeps


def main():
    game = soccer()
    values, sweeps = value_iteration(game)
    _, first, second = fpcore.minimax(matrix_games(game, values))
    mixed = np.count_nonzero(first.max(axis=1) < 1)
    print(f"{len(values)} states took {sweeps} sweeps. The first player mixes in {mixed} of them.")
    k = game.states.index(((1, 2), (1, 3), 0))
    print(f"With the ball, face to face in midfield, the first player gets {values[k]:.4f}:")
    for name, strategy in (("first", first[k]), ("second", second[k])):
        played = [f"{move} {p:.3f}" for move, p in zip(MOVES, strategy, strict=True) if p]
        print(f"  {name}: {', '.join(played)}")


if __name__ == "__main__":
    main()
