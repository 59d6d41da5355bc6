"""General linear programs on the simplex method, in each kind of numbers, against HiGHS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from fpcore._numerics.arithmetic import Decimals, Floats, Tolerance
from fpcore._numerics.simplex.face import optimal_face
from fpcore._numerics.simplex.in_pairs import optimize_in_pairs
from fpcore._numerics.simplex.program import Noise, Program
from fpcore._runtime.deadline import Deadline

FLOATS, DECIMALS = Floats(Deadline()), Decimals(Deadline(), 60, as_typed=False)


def program_of(arithmetic, matrix, bounds, gains):
    table = np.block([[matrix, bounds[:, None]], [-gains, 0]])
    noise = arithmetic.tolerance(Tolerance(1e-15, long=0.85))
    return Program(arithmetic, arithmetic.array(table), Noise(noise, noise))


@pytest.mark.parametrize("kind", ["floats", "pairs", "decimals"])
def test_any_basis_leads_to_the_optimum(kind):
    rng, arithmetic = np.random.default_rng(0), FLOATS if kind == "floats" else DECIMALS
    for size in range(7):
        matrix, bounds, gains = rng.random((9, 13)) - 0.2, rng.random(9), rng.normal(size=13)
        matrix[0] = 1
        with arithmetic.context():
            program = program_of(arithmetic, matrix, bounds, gains)
            program.rows, program.columns = rng.permutation(9)[:size], rng.permutation(13)[:size]
            if kind == "pairs":
                duals, values = optimize_in_pairs(program)
            else:
                program.optimize()
                duals, values = program.solution()
        expected = linprog(-gains, matrix, bounds)
        assert_allclose(values.astype(float), expected.x, atol=1e-10)
        assert_allclose(duals.astype(float), -expected.ineqlin.marginals, atol=1e-10)


def test_the_optimal_face_holds_every_variable_that_can_be_positive():
    rng = np.random.default_rng(0)
    for _ in range(6):
        matrix = rng.integers(1, 3, (5, 7)).astype(float)
        best = -linprog(-np.ones(7), matrix, np.ones(5)).fun
        equations = np.block([[np.eye(5), matrix], [np.zeros(5), np.ones(7)]])
        most = [-linprog(-one, A_eq=equations, b_eq=[1] * 5 + [best]).fun for one in np.eye(12)]
        for arithmetic in (FLOATS, DECIMALS):
            with arithmetic.context():
                program = program_of(arithmetic, matrix, np.ones(5), np.ones(7))
                program.optimize()
                positive, _ = optimal_face(program)
            assert positive.tolist() == [size > 1e-7 for size in most]
