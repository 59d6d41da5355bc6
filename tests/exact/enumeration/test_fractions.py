"""The fraction that a float stands for."""

import math
from fractions import Fraction

from hypothesis import example, given
from hypothesis import strategies as st

from fpcore.exact.enumeration.extreme._fractions import simplest_fraction


@given(st.floats(allow_nan=False, allow_infinity=False))
@example(5e-324)
@example(2.0**-1022)
@example(2.0**-60)
@example(1 - 2.0**-53)
@example(2.0**52 - 0.5)
@example(-1e300)
def test_no_fraction_of_smaller_denominator_rounds_to_the_float(value):
    p, q = simplest_fraction(value)
    assert p / q == value
    assert math.gcd(p, q) == 1
    if q == 1:
        assert p == value
    else:
        assert float(Fraction(value).limit_denominator(q - 1)) != value


@given(st.integers(1, 2**40), st.floats(-1, 1))
def test_short_fractions_come_back(q, share):
    fraction = Fraction(int(share * ((2**52 - 1) // q)), q)
    assert Fraction(*simplest_fraction(float(fraction))) == fraction
