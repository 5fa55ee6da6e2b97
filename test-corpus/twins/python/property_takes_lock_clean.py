import threading


class Backlog:
    def __init__(self):
        self._lock = threading.Lock()
        self._jobs = []

    @property
    def size(self):
        with self._lock:
            return len(self._jobs)

    def offer(self, job):
        with self._lock:
            if len(self._jobs) < 10:
                self._jobs.append(job)
