from fpcore._runtime.simd cimport vec


cdef extern from "fpcore/_numerics/simplex/lanes.h" nogil:
    vec vmost(vec a)                # the largest lane, in every lane
    vec vabs(vec a)
    vec vfirst_lanes(double count)  # 1 in so many lanes, then 0
    bint fp_same(Py_ssize_t a, Py_ssize_t b)
    vec vwith(vec a, size_t lane, double x)  # with x in that lane
    # Scores that carry their places, from `place` on, so that `vmax` can keep the highest.
    vec vbids(vec scores, Py_ssize_t place)
    Py_ssize_t vwinner(vec bids)    # the place of the highest, or -1 if no score is positive
