#include <Python.h>

struct holder { PyObject *item; };

PyObject *settings(void)
{
    PyObject *all = PyDict_New();

    if (all == NULL)
        return NULL;
    PyDict_SetItemString(all, "name", PyUnicode_FromString("x")); // expect: memory-leak
    return all;
}

static void hold(struct holder *holder, PyObject *item)
{
    Py_INCREF(item);
    holder->item = item;
}

Py_ssize_t held_elsewhere(struct holder *holder)
{
    PyObject *list = PyList_New(0);

    if (list == NULL)
        return -1;
    hold(holder, list);
    Py_DECREF(list);
    return list->ob_refcnt;
}

int dropped_twice(PyObject *thing)
{
    PyObject *text = PyObject_Str(thing);

    if (text == NULL)
        return -1;
    Py_DECREF(text);
    Py_XDECREF(text); // expect: double-free
    return 0;
}

int cleared(PyObject *thing)
{
    PyObject *text = PyObject_Repr(thing);

    Py_CLEAR(text);
    Py_XDECREF(text);
    return 0;
}

int dropped_though_missing(PyObject *thing)
{
    PyObject *name = PyObject_GetAttrString(thing, "name");
    int status = name == NULL ? -1 : 0;

    Py_DECREF(name); // expect: null-dereference
    return status;
}

int pinned(PyObject *thing, int fails)
{
    Py_INCREF(thing); // expect: reference-leak
    if (fails)
        return -1;
    Py_DECREF(thing);
    return 0;
}

int stored_unless_refused(struct holder *holder, PyObject *thing, int is_refused)
{
    Py_INCREF(thing);
    if (is_refused) {
        Py_DECREF(thing);
        return -1;
    }
    holder->item = thing;
    return 0;
}

PyObject *opened(const char *path)
{
    int fd = open(path, O_RDONLY);

    return fd < 0 ? PyErr_SetFromErrno(PyExc_OSError) : PyLong_FromLong(fd);
}
