from guard import enter, leave as leave_guard

_values = {}


def update(key, value):
    enter()  # expect: lock-not-released
    if key.startswith("_"):
        raise KeyError(key)
    _values[key] = value
    leave_guard()
