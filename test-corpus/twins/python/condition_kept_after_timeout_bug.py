import threading


class Mailbox:
    def __init__(self):
        self._ready = threading.Condition()
        self._letters = []

    def take(self, timeout):
        self._ready.acquire()  # expect: lock-not-released
        while not self._letters:
            if not self._ready.wait(timeout):
                return None
        letter = self._letters.pop()
        self._ready.release()
        return letter
