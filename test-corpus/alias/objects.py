"""The verdicts are as in memory.c."""

from probe import same

SHARED: list[object] = []


class Box:
    def __init__(self, content: object) -> None:
        self.content = content
        self.spare: object = []

    def get(self) -> object:
        return self.content


class Crate(Box):
    def put(self, content: object) -> None:
        self.content = content


class Guarded:
    def __init__(self, content: object) -> None:
        self.hidden = content

    @property
    def content(self) -> object:
        return self.hidden


def second(a: object, b: object = SHARED) -> object:
    return b


def variables(given: object) -> None:
    a = [1]
    b = a
    same(a, b)  # alias
    b = list(a)
    same(a, b)  # distinct
    same(a, a.copy())  # distinct
    same(a, given)  # distinct
    same(SHARED, given)  # alias
    b = a
    b += [2]
    same(a, b)  # alias


def containers() -> None:
    a, b, c = [1], [2], [3]
    pair = (a, b)
    same(pair[0], b)  # distinct
    same(pair[-1], b)  # alias
    rows = [a]
    rows.append(b)
    same(rows.pop(), b)  # alias
    same(rows[:][0], a)  # alias
    same(rows[0], c)  # distinct
    for _, value in {"key": c}.items():
        same(value, c)  # alias


def classes() -> None:
    a, b = [1], [2]
    one, two = Box(a), Crate(b)
    same(one, two)  # distinct
    same(one.get(), a)  # alias
    same(one.get(), two.get())  # distinct
    same(one.spare, a)  # distinct
    two.put(a)
    same(two.content, a)  # alias
    same(Guarded(b).content, b)  # alias
    method = one.get
    same(method(), a)  # alias


def calls() -> None:
    a, b = [1], [2]
    same(second(b=a, a=b), a)  # alias
    same(second(a, b), a)  # distinct
    same(second(*(a, b)), b)  # alias
    same(second(a), SHARED)  # alias
    same((lambda: a)(), a)  # alias
