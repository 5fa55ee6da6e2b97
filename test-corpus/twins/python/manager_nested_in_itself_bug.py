import contextlib
import threading

_lock = threading.Lock()
_balances = {}


@contextlib.contextmanager
def transaction():
    _lock.acquire()
    try:
        yield _balances
    finally:
        _lock.release()


def transfer(source, target, amount):
    with transaction() as balances:
        balances[source] = balances.get(source, 0) - amount
        with transaction() as balances:  # expect: double-lock
            balances[target] = balances.get(target, 0) + amount
