#include <Python.h>

int any_true(PyObject *things)
{
    PyObject *each, *iterator = PyObject_GetIter(things);

    if (iterator == NULL)
        return -1;
    while ((each = PyIter_Next(iterator)) != NULL) {
        int truth = PyObject_IsTrue(each);

        Py_DECREF(each);
        if (truth != 0) {
            Py_DECREF(iterator);
            return truth;
        }
    }
    Py_DECREF(iterator);
    return PyErr_Occurred() ? -1 : 0;
}
