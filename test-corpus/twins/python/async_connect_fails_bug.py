import asyncio
import socket


async def dial(address):
    sock = socket.socket(socket.AF_INET, socket.SOCK_STREAM)  # expect: resource-leak
    sock.setblocking(False)
    await asyncio.get_running_loop().sock_connect(sock, address)
    return sock
