import threading


class Bank:
    def __init__(self):
        self.ledger = threading.Lock()
        self.audit = threading.Lock()

    def note(self):
        with self.audit:  # expect: lock-order
            pass

    def pay(self):
        with self.ledger:
            self.note()

    def inspect(self):
        with self.audit, self.ledger:
            pass
