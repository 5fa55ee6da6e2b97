import socket

from wire import send_line


def greet():
    near, far = socket.socketpair()
    with far:
        send_line(near, b"hello", last=False)
        near.sendall(b"bye\n")
        near.close()
