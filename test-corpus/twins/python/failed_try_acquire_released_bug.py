import threading

_flushing = threading.Lock()


def flush_if_idle(flush):
    acquired = _flushing.acquire(blocking=False)
    try:
        if acquired:
            flush()
    finally:
        _flushing.release()  # expect: unlock-not-held
