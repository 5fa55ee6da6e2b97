def make_counter(step):
    total = 0

    def advance():
        nonlocal total
        total += step
        return total

    return advance
