import socket


def echo_once(payload):
    near, far = socket.socketpair()  # expect: resource-leak
    with near:
        near.sendall(payload)
        return far.recv(len(payload))
