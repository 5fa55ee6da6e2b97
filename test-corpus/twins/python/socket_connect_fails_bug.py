import socket


def connect(path):
    channel = socket.socket(socket.AF_UNIX)  # expect: resource-leak
    try:
        channel.connect(path)
    except OSError:
        return None
    return channel
