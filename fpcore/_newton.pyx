"""The searches for an exact equilibrium, each of which ends in Newton's method."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.float cimport DBL_EPSILON, DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, exp, expm1, fabs, isfinite, log, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._platform cimport fp_clock
from fpcore._simd cimport FP_ISA, vadd, vec, vload, vmul, vmuladd, vset, vstore, vsub, vsum

import numpy as np

ISA = FP_ISA.decode()

include "fpcore/_newton_meter.pxi"
include "fpcore/_newton_linear.pxi"
include "fpcore/_newton_table.pxi"
include "fpcore/_newton_point.pxi"
include "fpcore/_newton_polish.pxi"
include "fpcore/_newton_starts.pxi"
include "fpcore/_newton_path.pxi"
include "fpcore/_newton_simplex.pxi"
