import socket

from wire import send_line


def greet():
    near, far = socket.socketpair()
    with far:
        send_line(near, b"hello")
        near.sendall(b"bye\n")  # expect: use-after-close
        near.close()
