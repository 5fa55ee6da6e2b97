import socket


def echo_once(payload):
    near, far = socket.socketpair()
    with near, far:
        near.sendall(payload)
        return far.recv(len(payload))
