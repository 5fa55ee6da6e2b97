import threading


class Channel:
    def __init__(self):
        self._write_lock = threading.Lock()
        self._sent = []

    def send(self, message):
        with self._write_lock:
            self._sent.append(message)
