import aiohttp


async def status_of(url):
    session = aiohttp.ClientSession()  # expect: resource-leak
    try:
        async with session.get(url) as response:
            return response.status
    finally:
        print("asked", url)
