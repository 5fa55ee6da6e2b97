import threading

_lock = threading.Lock()
_pending = []


def run_next():
    _lock.acquire()
    try:
        if not _pending:
            return None
        return _pending.pop()
    finally:
        _lock.release()
