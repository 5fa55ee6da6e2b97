import asyncio


async def announce(news):
    changed = asyncio.Condition()
    async with changed:
        news.append("ready")
        changed.notify_all()
