"""The searches for an exact equilibrium, each of which ends in Newton's method."""

from fpcore._simd cimport FP_ISA

ISA = FP_ISA.decode()

include "fpcore/_newton_meter.pxi"
include "fpcore/_newton_linear.pxi"
include "fpcore/_newton_table.pxi"
include "fpcore/_newton_point.pxi"
include "fpcore/_newton_polish.pxi"
include "fpcore/_newton_starts.pxi"
include "fpcore/_newton_path.pxi"
include "fpcore/_newton_simplex.pxi"
