import threading

_lock = threading.RLock()
_names = {}


def register(name, alias):
    _lock.acquire()
    _names[name] = name
    if alias:
        _lock.acquire()
        _names[alias] = name
        _lock.release()
    _lock.release()
