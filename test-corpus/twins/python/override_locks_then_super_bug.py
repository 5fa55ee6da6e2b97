import threading


class Cache:
    def __init__(self):
        self._lock = threading.Lock()
        self._items = {}

    def put(self, key, value):
        with self._lock:  # expect: double-lock
            self._items[key] = value


class CountingCache(Cache):
    puts = 0

    def put(self, key, value):
        with self._lock:
            self.puts += 1
            super().put(key, value)
