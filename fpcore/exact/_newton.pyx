"""The searches for an exact equilibrium, each of which ends in Newton's method."""

from fpcore._runtime.simd cimport FP_ISA

ISA = FP_ISA.decode()

include "fpcore/exact/_newton_meter.pxi"
include "fpcore/exact/_newton_linear.pxi"
include "fpcore/exact/_newton_table.pxi"
include "fpcore/exact/_newton_point.pxi"
include "fpcore/exact/_newton_polish.pxi"
include "fpcore/exact/_newton_starts.pxi"
include "fpcore/exact/_newton_path.pxi"
include "fpcore/exact/_newton_simplex.pxi"
