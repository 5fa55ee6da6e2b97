import threading

_lock = threading.RLock()
_names = {}


def register(name, alias):
    _lock.acquire()  # expect: lock-not-released
    _names[name] = name
    if alias:
        _lock.acquire()
        _names[alias] = name
    _lock.release()
