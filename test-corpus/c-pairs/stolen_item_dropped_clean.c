#include <Python.h>

PyObject *single(double value)
{
    PyObject *list = PyList_New(1);
    PyObject *item;

    if (list == NULL)
        return NULL;
    item = PyFloat_FromDouble(value);
    if (item == NULL) {
        Py_DECREF(list);
        return NULL;
    }
    PyList_SetItem(list, 0, item);
    return list;
}
