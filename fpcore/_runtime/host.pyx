"""What the processor and the OpenMP runtime offer."""

from fpcore._runtime.platform cimport (
    FP_OPENMP, fp_has_avx2, fp_has_avx512, fp_max_threads, fp_release_threads,
)

OPENMP = FP_OPENMP


def instruction_sets():
    """The instruction sets that this processor runs, the widest last."""
    supported = {"baseline": True, "avx2": fp_has_avx2(), "avx512": fp_has_avx512()}
    return [name for name in supported if supported[name]]


def max_threads():
    """OpenMP's own limit, which OMP_NUM_THREADS and threadpoolctl set."""
    return fp_max_threads()


def release_threads():
    """End the calling thread's OpenMP workers, and tell whether the runtime could."""
    return fp_release_threads()
