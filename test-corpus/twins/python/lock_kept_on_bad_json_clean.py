import json
import threading


class Settings:
    def __init__(self):
        self.lock = threading.Lock()
        self.values = {}

    def replace(self, text):
        with self.lock:
            self.values = json.loads(text)
