import stock


def place(item):
    with stock.LOCK:
        if stock.LEVELS.get(item, 0) == 0:
            return False
        stock.take(item)
        return True
