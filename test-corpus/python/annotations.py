from __future__ import annotations

import enum
import typing
from dataclasses import dataclass
from typing import Literal, Optional, Protocol, overload

from typing_extensions import TypeAlias, TypeIs

Mode: TypeAlias = "Literal['read', 'write']"


class Kind(str, enum.Enum):
    FILE = "file"
    LINK = "link"


@dataclass
class Entry:
    name: str
    owner: "Optional[str]" = None


class Index(Protocol):
    def find(self, name: str) -> Entry | None: ...

    def require(self, name: str) -> Entry: ...

    def mode(self) -> Mode: ...

    def is_missing(self, entry: Entry | None) -> TypeIs[None]: ...

    @overload
    def pick(self, name: str) -> Entry: ...

    @overload
    def pick(self, name: None) -> None: ...

    def pick(self, name: str | None) -> Entry | None: ...


class Link:
    def __init__(self, target: typing.Union[str, None]):
        self.target = target


class Connection:
    def __init__(self):
        self.peer: Entry | None = None

    def attach(self, peer: Entry):
        self.peer = peer

    def peer_name(self):
        return self.peer.name


def optional_result(index: Index):
    return index.find("a").name  # expect: null-dereference


def asked_twice(index: Index):
    return index.find("a").name if index.find("a") else ""


def sure_result(index: Index):
    entry = index.require("a")
    if entry is None:
        print("cannot happen")
    return entry.name


def overloads_are_not_a_union(index: Index):
    return index.pick("a").name


def quoted_field(index: Index):
    return index.require("a").owner.lower()  # expect: null-dereference


def field_from_parameter(link: Link):
    return link.target.lower()  # expect: null-dereference


def field_tested_before_a_call(link: Link, log):
    if link.target is None:
        return ""
    log("following")
    return link.target.lower()


def literal_result(index: Index):
    mode = index.mode()
    if mode == "read":
        flags = 0
    elif mode == "write":
        flags = 1
    return flags


def members_equal_their_values(kind: Kind):
    if kind == "file":
        letter = "-"
    elif kind == "link":
        letter = "l"
    return letter


def union_with_none(item: Entry | Link | None):
    if isinstance(item, Entry):
        text = item.name
    elif isinstance(item, Link):
        text = "link"
    elif item is None:
        text = ""
    return text


def union_without_its_none(item: Entry | Link | None):
    if isinstance(item, (Entry, Link)):
        text = "something"
    return text  # expect: uninitialized-use


def exact_guard(index: Index):
    entry = index.find("a")
    return "" if index.is_missing(entry) else entry.name
