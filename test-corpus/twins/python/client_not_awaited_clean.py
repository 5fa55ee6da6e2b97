import aiohttp


async def status_of(url):
    session = aiohttp.ClientSession()
    try:
        async with session.get(url) as response:
            return response.status
    finally:
        await session.close()
