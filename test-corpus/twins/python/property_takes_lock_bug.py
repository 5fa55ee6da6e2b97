import threading


class Backlog:
    def __init__(self):
        self._lock = threading.Lock()
        self._jobs = []

    @property
    def size(self):
        with self._lock:  # expect: double-lock
            return len(self._jobs)

    def offer(self, job):
        with self._lock:
            if self.size < 10:
                self._jobs.append(job)
