from __future__ import annotations

from abc import ABC, abstractmethod


class Cache(ABC):
    @abstractmethod
    async def fetch(self, key: str) -> bytes | None:
        raise NotImplementedError


class Pages:
    def __init__(self, cache: Cache) -> None:
        self._cache = cache

    async def text(self, key: str) -> str:
        stored = await self._cache.fetch(key)
        return stored.decode()  # expect: null-dereference
