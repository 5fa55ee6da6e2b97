import threading


class Tree:
    def __init__(self):
        self._lock = threading.RLock()
        self._nodes = []

    def graft(self, node, twice):
        self._lock.acquire()
        self._nodes.append(node)
        if twice:
            self._lock.acquire()
            self._nodes.append(node)
        self._lock.release()
        self._lock.release()  # expect: unlock-not-held
