import threading

LOCK = threading.Lock()
LEVELS = {"bolt": 3}


def take_locked(item):
    LEVELS[item] -= 1


def take(item):
    with LOCK:  # expect: double-lock
        take_locked(item)
