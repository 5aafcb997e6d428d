/* What a kernel can take and give. Kernels themselves never touch Python's API.
 *
 *   KERNEL scaled(Doubles values, double factor) {
 *       double *result = NEW(double, values.count);
 *       FOR(i, values.count) result[i] = factor * values.at[i];
 *       give_Doubles(result, values.count);
 *   }
 *
 * An argument is a double, long, bool, Complex, Pose, Object or one of the arrays below. An array
 * is converted if it has another type or has gaps. One that the kernel changes is declared as a
 * pointer (`Doubles *values`), and must be right as it is. Python gets None, the one thing that
 * was given, or a tuple of them. Memory from NEW is zeroed, and freed when the kernel ends.
 */
#define PY_SSIZE_T_CLEAN
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <complex.h>
#include <numpy/arrayobject.h>
#include <setjmp.h>
#include <stdbool.h>

#define KERNEL static void
/* Before a function with long, regular loops: use wider vectors where the processor has them. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE
#endif
#define FOR(i, count) for (long i = 0, i##_end = (count); i < i##_end; i++)
#define NEW(type, count) ((type *)scratch(count, sizeof(type)))
#define REQUIRE(condition) ((condition) ? (void)0 : refuse("a kernel needs " #condition))
/* An attribute of an Object: GET(double, scan, stamp_s), or GET(Doubles, scan, ranges_m). */
#define GET(kind, object, name) \
    ({ static PyObject *key; as_##kind(attribute(object, &key, #name)); })

typedef double complex Complex;
typedef PyObject *Object;
typedef struct { Complex place; double yaw; } Pose;

/* Geometry. `lesser` and `greater` pass a NaN on, as NumPy's minimum and maximum do. */

#define TAU (2 * M_PI)
static inline double lesser(double a, double b) { return a < b || a != a ? a : b; }
static inline double greater(double a, double b) { return a > b || a != a ? a : b; }
static inline long fewer(long a, long b) { return a < b ? a : b; }
static inline long more(long a, long b) { return a > b ? a : b; }
static inline long modulo(long a, long count) { return 0 <= a && a < count ? a : (a % count + count) % count; }
static inline double square(double a) { return a * a; }
static inline double dot(Complex a, Complex b) { return creal(a) * creal(b) + cimag(a) * cimag(b); }
static inline double cross(Complex a, Complex b) { return creal(a) * cimag(b) - cimag(a) * creal(b); }
static inline double length(Complex a) { return sqrt(dot(a, a)); }
static inline Complex unit(double rad) { return CMPLX(cos(rad), sin(rad)); }
static inline Complex turned(Complex a, Complex by) { return CMPLX(dot(conj(a), by), cross(conj(a), by)); }
static inline double wrap(double rad) {
    rad += M_PI;
    if (!(0 <= rad && rad < TAU)) rad = fmod(rad, TAU);
    return (rad < 0 ? rad + TAU : rad) - M_PI;
}

/* In place, by Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivots. */
static inline void invert(double *matrix, long n) {
    FOR(k, n) {
        double *own = matrix + k * n, pivot = own[k];
        own[k] = 1;
        FOR(j, n) own[j] /= pivot;
        FOR(i, n) {
            if (i == k) continue;
            double *row = matrix + i * n, factor = row[k];
            row[k] = 0;
            FOR(j, n) row[j] -= factor * own[j];
        }
    }
}

/* One call's state. An attribute's getter may run Python, and so another kernel. */

enum { call_capacity = 64 };
typedef struct {
    jmp_buf escape;
    int borrowed_count, given_count, block_count;
    PyObject *borrowed[call_capacity], *given[call_capacity];
    void *blocks[call_capacity];
} Call;
static _Thread_local Call *call;

static _Noreturn void refuse(const char *why) {
    if (!PyErr_Occurred()) PyErr_SetString(PyExc_ValueError, why);
    longjmp(call->escape, 1);
}

static PyObject *noted(PyObject *object, PyObject **list, int *count) {
    if (!object || *count == call_capacity) {
        Py_XDECREF(object);
        refuse("a kernel holds too many objects");
    }
    return list[(*count)++] = object;
}

static inline PyObject *borrow(PyObject *object) { return noted(object, call->borrowed, &call->borrowed_count); }
static inline PyObject *give(PyObject *object) { return noted(object, call->given, &call->given_count); }

static inline void *scratch(long count, size_t size) {
    REQUIRE(count >= 0 && call->block_count < call_capacity);
    void *block = calloc(count + 1, size);
    if (!block) PyErr_NoMemory(), refuse("");
    return call->blocks[call->block_count++] = block;
}

static inline PyObject *attribute(Object object, PyObject **key, const char *name) {
    if (!*key && !(*key = PyUnicode_InternFromString(name))) refuse("");
    return borrow(PyObject_GetAttr(object, *key));
}

/* Numbers and objects. */

#define CHECKED(value) ({ __auto_type got = (value); if (got == -1 && PyErr_Occurred()) refuse(""); got; })
static inline Object as_Object(PyObject *object) { return object; }
static inline double as_double(PyObject *object) { return CHECKED(PyFloat_AsDouble(object)); }
static inline long as_long(PyObject *object) { return CHECKED(PyLong_AsLong(object)); }
static inline bool as_bool(PyObject *object) { return CHECKED(PyObject_IsTrue(object)); }
static inline Complex as_Complex(PyObject *object) {
    Py_complex value = PyComplex_AsCComplex(object);
    return CMPLX(CHECKED(value.real), value.imag);
}
static inline Pose as_Pose(PyObject *pose) {
    return (Pose){CMPLX(GET(double, pose, x), GET(double, pose, y)), GET(double, pose, yaw)};
}
static inline void give_double(double value) { give(PyFloat_FromDouble(value)); }
static inline void give_long(long value) { give(PyLong_FromLong(value)); }
static inline void give_bool(bool value) { give(PyBool_FromLong(value)); }
static inline void give_Complex(Complex value) { give(PyComplex_FromDoubles(creal(value), cimag(value))); }

/* The kernel's Python module must have the name `Pose`. Its frozen slots are filled directly. */
static PyObject *namespace;
static inline void give_Pose(Pose pose) {
    static PyObject *type, *keys[3];
    if (!type) {
        FOR(i, 3) REQUIRE(keys[i] = PyUnicode_InternFromString(((char *[]){"x", "y", "yaw"})[i]));
        REQUIRE(type = Py_XNewRef(PyDict_GetItemString(namespace, "Pose")));
    }
    PyObject *made = give(PyType_GenericAlloc((PyTypeObject *)type, 0));
    double values[] = {creal(pose.place), cimag(pose.place), pose.yaw};
    FOR(i, 3) REQUIRE(!PyObject_GenericSetAttr(made, keys[i], borrow(PyFloat_FromDouble(values[i]))));
}

/* Arrays. `count` is the number of all items, and `rows` the length of the first axis. */

static inline PyArrayObject *array_of(PyObject *object, int type, bool changed) {
    PyArrayObject *array = (PyArrayObject *)object;
    if (PyArray_Check(object) && PyArray_TYPE(array) == type && PyArray_ISCARRAY_RO(array))
        if (!changed || PyArray_ISWRITEABLE(array)) return array;
    if (changed) refuse("a kernel can only change a writable array of its own type, without gaps");
    return (PyArrayObject *)borrow(PyArray_FROM_OTF(object, type, NPY_ARRAY_IN_ARRAY | NPY_ARRAY_FORCECAST));
}

/* A new array, which the kernel must then fill. */
static inline void *give_shaped(int type, int axes, const npy_intp *shape) {
    return PyArray_DATA((PyArrayObject *)give(PyArray_SimpleNew(axes, shape, type)));
}

#define ARRAY(Name, item, type) \
    typedef struct { item *at; long count, rows, columns; PyArrayObject *array; } Name; \
    static inline Name view_##Name(PyArrayObject *array) { \
        long count = PyArray_SIZE(array), rows = PyArray_NDIM(array) ? PyArray_DIM(array, 0) : 1; \
        return (Name){PyArray_DATA(array), count, rows, rows ? count / rows : 0, array}; \
    } \
    static inline Name as_##Name(PyObject *object) { return view_##Name(array_of(object, type, false)); } \
    static inline Name changed_##Name(PyObject *object) { return view_##Name(array_of(object, type, true)); } \
    static inline void give_##Name(const item *at, long count) { \
        memcpy(give_shaped(type, 1, (npy_intp[]){count}), at, count * sizeof(item)); \
    } \
    static inline void give_rows_of_##Name(const item *at, long rows, long columns) { \
        memcpy(give_shaped(type, 2, (npy_intp[]){rows, columns}), at, rows * columns * sizeof(item)); \
    }

ARRAY(Doubles, double, NPY_DOUBLE)
ARRAY(Singles, float, NPY_FLOAT)
ARRAY(Complexes, Complex, NPY_CDOUBLE)
ARRAY(Bools, bool, NPY_BOOL)
ARRAY(Int8s, int8_t, NPY_INT8)
ARRAY(Bytes, uint8_t, NPY_UINT8)
ARRAY(Int32s, int32_t, NPY_INT32)
ARRAY(Indices, npy_intp, NPY_INTP)

/* Python's n × 2 points, which a kernel sees as x + iy. */
typedef Complexes Points;
static inline Points as_Points(PyObject *object) {
    Doubles pairs = as_Doubles(object);
    return (Points){(Complex *)pairs.at, pairs.count / 2, pairs.count / 2, 1};
}
static inline void give_Points(const Complex *at, long count) { give_rows_of_Doubles((double *)at, count, 2); }

/* An aligned structured array. ITEMS gives it as the struct that has the same fields. */
typedef struct { PyArrayObject *array; long count; } Records;
static inline Records as_Records(PyObject *object) {
    REQUIRE(PyArray_Check(object));
    PyArrayObject *array = array_of(object, NPY_VOID, false);
    return (Records){array, PyArray_SIZE(array)};
}
#define ITEMS(type, records) (REQUIRE(PyArray_ITEMSIZE((records).array) == sizeof(type)), (type *)PyArray_DATA((records).array))
static inline void give_Records(const void *at, long count, Records like) {
    PyArray_Descr *fields = (PyArray_Descr *)Py_NewRef(PyArray_DESCR(like.array));
    PyArrayObject *array = (PyArrayObject *)give(PyArray_SimpleNewFromDescr(1, (npy_intp[]){count}, fields));
    memcpy(PyArray_DATA(array), at, PyArray_NBYTES(array));
}

/* As `searchsorted`: how many of the ascending values are less than `value`. */
static inline long count_below(const double *values, long count, double value) {
    long low = 0;
    while (low < count) {
        long middle = (low + count) / 2;
        if (values[middle] >= value) count = middle;
        else low = middle + 1;
    }
    return low;
}

/* What _building.py appends to a file of kernels. */

static PyObject *run(void (*body)(PyObject *const *), PyObject *const *given, Call *own) {
    Call *outer = call;
    PyObject *volatile result = NULL;
    own->borrowed_count = own->given_count = own->block_count = 0;
    call = own;
    if (!setjmp(own->escape)) {
        body(given);
        if (own->given_count < 2) result = Py_NewRef(own->given_count ? own->given[0] : Py_None);
        else if ((result = PyTuple_New(own->given_count)))
            FOR(i, own->given_count) PyTuple_SET_ITEM(result, i, Py_NewRef(own->given[i]));
    }
    call = outer;
    FOR(i, own->borrowed_count) Py_DECREF(own->borrowed[i]);
    FOR(i, own->given_count) Py_DECREF(own->given[i]);
    FOR(i, own->block_count) free(own->blocks[i]);
    return result;
}

#define BIND(kernel, wanted, ...) \
    static void unpacked_##kernel(PyObject *const *given) { kernel(__VA_ARGS__); } \
    static PyObject *bound_##kernel(PyObject *module, PyObject *const *given, Py_ssize_t count) { \
        Call own; \
        if (count != wanted) return PyErr_Format(PyExc_TypeError, #kernel " takes " #wanted " arguments"); \
        return run(unpacked_##kernel, given, &own); \
    }

static PyObject *serve(PyObject *module, PyObject *names) {
    Py_XSETREF(namespace, Py_NewRef(names));
    Py_RETURN_NONE;
}

#define MODULE(name, ...) \
    static PyMethodDef methods[] = {{"_serve", serve, METH_O}, __VA_ARGS__}; \
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, #name, NULL, -1, methods}; \
    PyMODINIT_FUNC PyInit_##name(void) { \
        import_array(); \
        return PyModule_Create(&definition); \
    }
