import threading

_mutex = threading.Lock()


def enter():
    _mutex.acquire()


def leave():
    _mutex.release()
