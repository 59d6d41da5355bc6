"""Cubic Hermite interpolation on [0, 1], from a function's values and slopes at both ends."""

# start + slope s + square s² + cube s³
cdef struct Cubic:
    double start, slope, square, cube


cdef inline Cubic fit_cubic(
    double start, double start_slope, double end, double end_slope
) noexcept nogil:
    cdef double rise = end - start
    return Cubic(
        start, start_slope, 3 * rise - 2 * start_slope - end_slope,
        start_slope + end_slope - 2 * rise,
    )


cdef inline double value_at(Cubic cubic, double s) noexcept nogil:
    return cubic.start + s * (cubic.slope + s * (cubic.square + s * cubic.cube))


cdef inline double slope_at(Cubic cubic, double s) noexcept nogil:
    return cubic.slope + s * (2 * cubic.square + 3 * s * cubic.cube)


cdef inline double hidden_reversal(Cubic cubic, double least) noexcept nogil:
    """Where the slope, of one sign at both ends, is most of the other, by `least` or more; or 0."""
    cdef double sign = 1 if cubic.slope > 0 else -1
    if not (sign * slope_at(cubic, 1) > 0 and sign * cubic.cube > 0):
        return 0
    cdef double s = -cubic.square / (3 * cubic.cube)
    return s if 0 < s < 1 and sign * slope_at(cubic, s) < -least else 0
