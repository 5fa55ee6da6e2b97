"""Reads the claims of the models, and prints those that this interpreter contradicts."""

from __future__ import annotations

import builtins
import importlib
import inspect
import sys
import warnings
from collections.abc import Iterator

# The exceptions are listed as this version has them. Others may lack some, or have more.
LISTED = (3, 11)
SINCE = {
    "hashlib.file_digest": (3, 11),
    "os.eventfd": (3, 10),
    "os.pidfd_open": (3, 9),
    "typing.assert_never": (3, 11),
}
# These depend on the system, or on how the interpreter was built.
OPTIONAL = (
    "os.eventfd",
    "os.fdatasync",
    "os.memfd_create",
    "os.pidfd_open",
    "os.pipe2",
    "select.epoll",
)


class Unavailable(Exception):
    """The name is not a real one, or its library is not installed."""


def find(name: str) -> object:
    top, *rest = name.split(".")
    if not rest or not top.islower():
        raise Unavailable
    try:
        found: object = importlib.import_module(top)
    except ImportError:
        raise Unavailable from None
    for count, part in enumerate(rest, 2):
        try:
            found = getattr(found, part)
        except AttributeError:
            try:
                found = importlib.import_module(".".join(name.split(".")[:count]))
            except ImportError:
                raise LookupError("it does not exist") from None
        except RuntimeError:  # a proxy, outside its context
            raise Unavailable from None
    return found


def find_function(name: str, children: dict[str, list[str]]) -> object:
    """A method may be that of a subclass, since the models keep a family under one name."""
    owner, _, own = name.rpartition(".")
    if own == "*":
        return find(owner)
    # The locks are made by functions, and some get their methods only then.
    if owner.endswith("Lock") and callable(make := find(owner)):
        return getattr(make(), own)
    try:
        return find(name)
    except (LookupError, Unavailable) as error:
        problems = [error]
    for child in children.get(owner, []):
        try:
            return find_function(f"{child}.{own}", children)
        except (LookupError, Unavailable) as error:
            problems.append(error)
    unseen = [problem for problem in problems[1:] if isinstance(problem, Unavailable)]
    raise (unseen or problems)[-1]


def check_params(function: object, claimed: list[str]) -> Iterator[str]:
    try:
        real = (
            list(inspect.signature(function).parameters.values())
            if callable(function)
            else []
        )
    except ValueError:
        return
    real = [each for each in real if each.name not in ("self", "cls")]
    takes_more = any(each.kind == each.VAR_KEYWORD for each in real)
    for position, claim in enumerate(claimed):
        name, _, default = claim.partition("=")
        if name.startswith("*"):
            param = next((each for each in real if each.name == name[1:]), None)
        else:
            param = real[position] if position < len(real) else None
        if param is None or param.kind in (param.VAR_POSITIONAL, param.VAR_KEYWORD):
            if not takes_more:
                yield f"it has no parameter {name}"
        elif param.name != name.lstrip("*") and param.kind != param.POSITIONAL_ONLY:
            yield f"parameter {position} is {param.name}, and not {name}"
        elif default != "null" and default != spelling(param.default):
            yield f"the default of {name} is {param.default!r}"


def spelling(value: object) -> str:
    return str(int(value)) if isinstance(value, int) else f'"{value}"'


def is_exception(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, BaseException)


def check_parents(name: str, claimed: list[str], listed: set[object]) -> Iterator[str]:
    own = find(name)
    if not isinstance(own, type) or not is_exception(own):
        return
    ancestors = [each for each in own.__mro__[1:] if each in listed]
    nearest = {
        a
        for a in ancestors
        if not any(b is not a and issubclass(b, a) for b in ancestors)
    }
    parents = {find(parent) for parent in claimed}
    if not nearest <= parents <= set(ancestors):
        yield f"its parents are {sorted(each.__qualname__ for each in nearest)}"


def main() -> None:
    warnings.simplefilter("ignore")
    claims = [line.split("\t") for line in sys.stdin.read().splitlines()]
    children: dict[str, list[str]] = {}
    for _, child, *parents in (claim for claim in claims if claim[0] == "parents"):
        for parent in parents:
            children.setdefault(parent, []).append(child)
    listed = {
        *map(try_find, children),
        *(try_find(it) for all in children.values() for it in all),
    }
    built_in = {
        name: value for name, value in vars(builtins).items() if is_exception(value)
    }
    for name, value in built_in.items():
        if value not in listed and sys.version_info[:2] <= LISTED:
            print(f"builtins.{name}: it is not listed")
    listed |= {value for value in built_in.values() if sys.version_info[:2] <= LISTED}

    for kind, name, *words in claims:
        is_of_tree = kind in ("parents", "alias", "exception")
        if sys.version_info < (LISTED if is_of_tree else SINCE.get(name, (3,))):
            continue
        try:
            if kind == "function":
                problems = list(check_params(find_function(name, children), words))
            elif kind == "parents":
                problems = list(check_parents(name, words, listed))
            elif kind == "alias":
                problems = (
                    [] if find(words[0]) is find(name) else [f"it is not {words[0]}"]
                )
            elif kind == "value":
                problems = (
                    [] if spelling(find(name)) == words[0] else [f"it is {find(name)}"]
                )
            else:
                is_right = is_exception(find(name)) or kind == "name"
                problems = [] if is_right else ["it is no exception"]
        except Unavailable:
            continue
        except (LookupError, AttributeError) as error:
            problems = [] if name.startswith(OPTIONAL) else [str(error)]
        for problem in problems:
            print(f"{name}: {problem}")


def try_find(name: str) -> object:
    try:
        return find(name)
    except (LookupError, Unavailable):
        return None


main()
