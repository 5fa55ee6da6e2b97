"""Constructors, copies, decorators and dataclasses. The verdicts are as in flow.c."""

import copy
import functools
from collections.abc import Callable
from dataclasses import dataclass, field

from probe import same

Items = list[object]
CURRENT: Items = []


@dataclass
class Route:
    start: Items
    end: Items
    stops: Items = field(default_factory=list)


class Account:
    def __init__(self, entries: Items) -> None:
        self.entries = entries
        self.notes: Items = []

    @classmethod
    def empty(cls) -> "Account":
        return cls([])

    @property
    def latest(self) -> Items:
        return self.entries


def traced(function: Callable[[Items], Items]) -> Callable[[Items], Items]:
    @functools.wraps(function)
    def wrapper(items: Items) -> Items:
        return function(items)

    return wrapper


@traced
def passed(items: Items) -> Items:
    return items


def main() -> None:
    global CURRENT
    a: Items = [[1]]
    b: Items = [[2]]
    one, two = Route(a, b), Route(end=a, start=b)
    same(one.start, two.end)  # alias
    same(one.start, two.start)  # distinct
    same(one.stops, two.stops)  # distinct

    account = Account(a)
    same(account.latest, a)  # alias
    account.entries = b
    same(account.latest, a)  # distinct
    same(Account.empty().entries, Account.empty().entries)  # distinct
    twin = copy.copy(account)
    same(twin, account)  # distinct
    same(twin.notes, account.notes)  # alias
    same(twin.notes, b)  # distinct

    same(passed(a), a)  # alias
    same(passed(a), b)  # distinct
    CURRENT = a
    CURRENT = b
    same(CURRENT, a)  # distinct
    same(a + b, a)  # distinct
    same(copy.copy(a)[0], a[0])  # alias
    same(dict(key=a)["key"], a)  # alias
    same(copy.deepcopy(a), a)  # distinct
    same(copy.deepcopy(a)[0], a[0])  # distinct


if __name__ == "__main__":
    main()
