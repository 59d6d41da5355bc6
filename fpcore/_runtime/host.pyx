"""What the processor, the system and the OpenMP runtime offer."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc


cdef extern from "fpcore/_runtime/host.h" nogil:
    const bint FP_OPENMP
    int fp_max_threads()
    bint fp_release_threads()
    int fp_places()
    int fp_place_size(int place)
    void fp_place_cores(int place, int *cores)
    void fp_take_place()
    int fp_allowed_cores()
    ctypedef struct fp_sigint:
        pass
    void fp_save_sigint(fp_sigint *saved)
    void fp_restore_sigint(const fp_sigint *saved)
    bint fp_has_avx2()
    bint fp_has_avx512()

OPENMP = FP_OPENMP


def instruction_sets():
    """The instruction sets that this processor runs, the widest last."""
    supported = {"baseline": True, "avx2": fp_has_avx2(), "avx512": fp_has_avx512()}
    return [name for name in supported if supported[name]]


def max_threads():
    """OpenMP's own limit, which OMP_NUM_THREADS and threadpoolctl set."""
    return fp_max_threads()


def allowed_cores():
    """How many cores the calling thread's affinity mask has, or 0 if the system does not say."""
    return fp_allowed_cores()


def bound_cores():
    """The cores among which OpenMP pins its threads. There are none if it pins no thread."""
    cdef int *numbers
    cdef int place, size, k
    cores = set()
    for place in range(fp_places()):
        size = fp_place_size(place)
        numbers = <int *>PyMem_Malloc(size * sizeof(int))
        if not numbers:
            raise MemoryError
        try:
            fp_place_cores(place, numbers)
            for k in range(size):
                cores.add(numbers[k])
        finally:
            PyMem_Free(numbers)
    return cores


def take_place():
    """Have OpenMP pin the calling thread now, and not at the thread's first parallel region."""
    fp_take_place()


def release_threads():
    """End the calling thread's OpenMP workers, and tell whether the runtime could."""
    return fp_release_threads()


def call_keeping_sigint(function):
    """Call a function that puts SIGINT's handler back with C's signal(), and mend its flags.

    signal() sets SA_RESTART, after which Ctrl-C no longer interrupts a blocking read.
    """
    cdef fp_sigint saved
    fp_save_sigint(&saved)
    try:
        return function()
    finally:
        fp_restore_sigint(&saved)
