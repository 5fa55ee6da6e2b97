import asyncio


class Uploader:
    def __init__(self):
        self._lock = asyncio.Lock()

    async def upload(self, send):
        await self._lock.acquire()  # expect: lock-not-released
        try:
            await send()
        except ConnectionError:
            return False
        self._lock.release()
        return True
