/* Reading and making small NumPy arrays, in a fifth of the time that NumPy's Python functions take.
 *
 * This is NumPy's C interface, declared here so that building needs no headers of NumPy's. What it
 * uses is the same in NumPy's binary interfaces 1 and 2, and `fp_load_numpy` refuses any other. */
#ifndef FPCORE_NDARRAY_H
#define FPCORE_NDARRAY_H

#include <Python.h>

/* How every ndarray begins. */
typedef struct {
    PyObject_HEAD
    char *data;
    int ndim;
    Py_ssize_t *shape, *strides;
    PyObject *base, *dtype;
    int flags;
} fp_ndarray;

enum { FP_C_ORDER = 0x1, FP_ALIGNED = 0x100 };
/* Places in NumPy's table of functions. */
enum { FP_ABI_VERSION = 0, FP_ARRAY_TYPE = 2, FP_NEW_FROM_DESCR = 94, FP_SET_BASE_OBJECT = 282 };

static void **fp_numpy;

/* Take the capsule `_ARRAY_API`, and tell whether `fp_ndarray` and `fp_vector` may be used. */
static inline int fp_load_numpy(PyObject *capsule) {
    fp_numpy = (void **)PyCapsule_GetPointer(capsule, NULL);
    if (!fp_numpy) return -1;
    unsigned major = ((unsigned (*)(void))fp_numpy[FP_ABI_VERSION])() >> 24;
    return major == 1 || major == 2;
}

/* A read-only array of `count` numbers at `data`, which `owner` holds. */
static inline PyObject *fp_vector(PyObject *owner, void *data, Py_ssize_t count, PyObject *dtype) {
    typedef PyObject *(*Make)(
        void *, PyObject *, int, const Py_ssize_t *, const Py_ssize_t *, void *, int, PyObject *);
    typedef int (*SetBase)(PyObject *, PyObject *);
    Py_INCREF(dtype); /* each of the two calls uses up a reference, even if it fails */
    PyObject *array = ((Make)fp_numpy[FP_NEW_FROM_DESCR])(
        fp_numpy[FP_ARRAY_TYPE], dtype, 1, &count, NULL, data, FP_C_ORDER | FP_ALIGNED, NULL);
    if (!array) return NULL;
    Py_INCREF(owner);
    if (((SetBase)fp_numpy[FP_SET_BASE_OBJECT])(array, owner) < 0) Py_CLEAR(array);
    return array;
}

#endif
