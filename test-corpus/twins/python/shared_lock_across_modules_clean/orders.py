import stock


def place(item):
    with stock.LOCK:
        if stock.LEVELS.get(item, 0) == 0:
            return False
        stock.take_locked(item)
        return True
