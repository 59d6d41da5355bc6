"""Lemke and Howson's path on the textbook's two tableaux, in Fractions."""

from fractions import Fraction


def path_end(A, B, label, perturbation):
    """The strategies at the end and the number of pivots, if constraint j's bound moves by ±ε^j."""
    m, n = len(A), len(A[0])
    tableaux = [_tableau(list(zip(*B, strict=True)), 0, m), _tableau(A, m, 0)]
    slacks = [range(m, m + n), range(m)]
    bases = [list(labels) for labels in slacks]
    player, entering, pivots = int(label >= m), label, 0
    while not pivots or entering != label:
        rows = tableaux[player]
        ratios = {
            i: [row[-1] / row[entering]]
            + [perturbation * row[j] / row[entering] for j in slacks[player]]
            for i, row in enumerate(rows)
            if row[entering] > 0
        }
        k = min(ratios, key=ratios.get)
        pivot = [entry / rows[k][entering] for entry in rows[k]]
        rows[:] = [[a - row[entering] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
        bases[player][k], entering = entering, bases[player][k]
        player, pivots = 1 - player, pivots + 1
    strategies = []
    for rows, basis, actions in zip(tableaux, bases, slacks[::-1], strict=True):
        weights = [rows[basis.index(a)][-1] if a in basis else 0 for a in actions]
        strategies.append([float(weight / sum(weights)) for weight in weights])
    return strategies, pivots


def _tableau(payoffs, first_action, first_slack):
    shift = 1 - min(map(min, payoffs))
    rows = []
    for i, line in enumerate(payoffs):
        row = [Fraction(0)] * (len(payoffs) + len(line)) + [Fraction(1)]
        row[first_action : first_action + len(line)] = [payoff + shift for payoff in line]
        row[first_slack + i] = Fraction(1)
        rows.append(row)
    return rows
