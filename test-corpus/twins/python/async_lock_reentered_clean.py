import asyncio


class Session:
    def __init__(self):
        self._lock = asyncio.Lock()
        self._token = None

    async def refresh(self):
        async with self._lock:
            self._token = "fresh"

    async def token(self):
        async with self._lock:
            if self._token is not None:
                return self._token
        await self.refresh()
        return self._token
