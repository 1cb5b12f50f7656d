/* The Python that runs the solver: the host's own, or one started for the purpose.
 *
 * The library does not link libpython. It binds the functions below at run time, so that one wheel serves
 * any installation of its Python version, and a host that is Python never gets a second copy. */
#ifndef POUNCE_INTERPRETER_H
#define POUNCE_INTERPRETER_H

#include <Python.h>

#define POUNCE_PYTHON_FUNCTIONS(X)                                                                         \
    X(Py_GetVersion) X(Py_IsInitialized) X(Py_PreInitialize) X(Py_InitializeFromConfig) X(Py_InitializeEx) \
    X(PyPreConfig_InitIsolatedConfig) X(PyConfig_InitIsolatedConfig) X(PyConfig_SetBytesString)            \
    X(PyConfig_Clear) X(PyStatus_Exception) X(PyEval_SaveThread) X(PyEval_RestoreThread) X(Py_AtExit)      \
    X(PyGILState_Ensure) X(PyGILState_Release) X(PyGILState_GetThisThreadState) X(PyThreadState_New)       \
    X(PyThreadState_Clear) X(PyThreadState_DeleteCurrent) X(PyInterpreterState_Main)                       \
    X(PyInterpreterState_Head) X(PyErr_SetInterrupt) X(PyErr_Print) X(PyImport_ImportModule)               \
    X(PyLong_FromVoidPtr) X(PyObject_IsTrue) X(PyObject_CallMethod) X(PyCMethod_New) X(PyRun_StringFlags)  \
    X(PyErr_Fetch) X(PyErr_Restore)                                                                        \
    X(PyDict_GetItemString) X(Py_BuildValue) X(Py_VaBuildValue) X(Py_DecRef) X(_Py_Dealloc)

typedef struct {
#define MEMBER(name) __typeof__(name) *name;
    POUNCE_PYTHON_FUNCTIONS(MEMBER)
#undef MEMBER
    PyThreadState *(*current_state)(void); /* its name depends on the version */
    _Atomic int embedded;                  /* the library started this interpreter, and the host has not */
} pounce_interpreter;

extern pounce_interpreter pounce_python;

/* Whether the entry points can be called. The first call starts Python, or says on stderr why it cannot. */
int pounce_start_python(void);
int pounce_python_has_started(void);
/* Whether the solver ran in a Python that has been finalized since. numpy cannot be loaded into another. */
int pounce_python_has_ended(void);

/* Writes a line to stderr, and returns 0. */
int pounce_complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
