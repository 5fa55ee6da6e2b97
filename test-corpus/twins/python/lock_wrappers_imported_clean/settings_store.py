from guard import enter, leave as leave_guard

_values = {}


def update(key, value):
    enter()
    if key.startswith("_"):
        leave_guard()
        raise KeyError(key)
    _values[key] = value
    leave_guard()
