import threading


class Mailbox:
    def __init__(self):
        self._ready = threading.Condition()
        self._letters = []

    def take(self, timeout):
        self._ready.acquire()
        while not self._letters:
            if not self._ready.wait(timeout):
                self._ready.release()
                return None
        letter = self._letters.pop()
        self._ready.release()
        return letter
