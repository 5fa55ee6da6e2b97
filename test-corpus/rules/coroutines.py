import asyncio
import subprocess
import threading
import time
from contextlib import contextmanager
from time import sleep as nap

import requests

guard = threading.Lock()
gentle = asyncio.Lock()


async def future_bug(future):
    with guard:
        result = await future  # expect: await-holding-lock
    return result


async def future_clean(future):
    async with gentle:
        return await future


async def stream_bug(rows, seen):
    with guard:
        async for row in rows:  # expect: await-holding-lock
            seen.append(row)


async def stream_clean(rows, seen):
    async for row in rows:
        with guard:
            seen.append(row)


@contextmanager
def guarded():
    with guard:
        yield


async def manager_bug(session):
    with guarded():
        async with session:  # expect: await-holding-lock
            pass


async def manager_clean(session):
    async with session:
        with guarded():
            pass


class Cache:
    def __init__(self):
        self.lock = threading.Lock()
        self.session = requests.Session()

    async def attempt_bug(self, load):
        if self.lock.acquire(blocking=False):
            try:
                await load()  # expect: await-holding-lock
            finally:
                self.lock.release()

    async def attempt_clean(self, load):
        while not self.lock.acquire(blocking=False):
            await asyncio.sleep(0)
        self.lock.release()

    async def attribute_bug(self, url):
        return self.session.get(url)  # expect: blocking-call-in-async

    async def attribute_clean(self, url):
        return await asyncio.get_running_loop().run_in_executor(None, self.session.get, url)


async def alias_bug():
    nap(1)  # expect: blocking-call-in-async
    subprocess.run(["sync"])  # expect: blocking-call-in-async


async def alias_clean(subprocess):
    subprocess.run(["sync"])
    await alias_bug()


def poll(wait):
    if wait:
        time.sleep(1)


async def flag_bug():
    poll(True)  # expect: blocking-call-in-async


async def flag_clean():
    poll(False)


async def nested_bug():
    def pause():
        time.sleep(1)

    pause()  # expect: blocking-call-in-async


async def nested_clean():
    def pause():
        time.sleep(1)

    await asyncio.to_thread(pause)
