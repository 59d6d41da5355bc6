"""Small NumPy arrays without the cost of Python calls. A module calls `load_numpy` first."""

from cpython.object cimport PyObject


cdef extern from "fpcore/_runtime/ndarray.h":
    ctypedef struct ArrayHead "fp_ndarray":
        char *data
        int ndim
        Py_ssize_t *shape
        PyObject *dtype
        int flags

    enum:
        C_ORDER "FP_C_ORDER"
        ALIGNED "FP_ALIGNED"

    int fp_load_numpy(object capsule) except -1
    object read_only_vector "fp_vector"(object owner, void *data, Py_ssize_t count, object dtype)


cdef inline bint load_numpy() except -1:
    """Tell whether this NumPy is one whose arrays the other names here may be used on."""
    import numpy

    core = numpy.core if numpy.__version__.startswith("1.") else numpy._core
    return fp_load_numpy(core.multiarray._ARRAY_API)
