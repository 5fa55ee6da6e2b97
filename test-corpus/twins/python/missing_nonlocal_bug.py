def make_counter(step):
    total = 0

    def advance():
        total += step  # expect: uninitialized-use
        return total

    return advance
