# asked: constant-folding common-subexpressions
count = 0


def tick():
    global count
    count += 1
    raise ValueError


def before_raising():
    global count
    count = 0
    try:
        tick()
    except ValueError:
        return count


def cell(run):
    seen = 0

    def mark():
        nonlocal seen
        seen = 1

    run(mark)
    return seen


def local(run):
    size = 4
    run()
    return size  # answer: constant-folding


def attribute(first, second):
    first.size = 4
    second.size = 5
    return first.size


def unchanged(a, b):
    both = a + b
    return both, a + b  # answer: common-subexpressions


def mutated_under_another_name(a, b, c):
    both = a + b
    c.extend(b)
    return both, a + b
