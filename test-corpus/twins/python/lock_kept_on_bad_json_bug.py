import json
import threading


class Settings:
    def __init__(self):
        self.lock = threading.Lock()
        self.values = {}

    def replace(self, text):
        self.lock.acquire()  # expect: lock-not-released
        self.values = json.loads(text)
        self.lock.release()
