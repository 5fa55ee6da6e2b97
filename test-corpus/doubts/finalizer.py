import socket


class Closing:
    def __del__(self):
        self.sock.close()


class WithFinalizer(Closing):
    def __init__(self, address):
        self.sock = socket.socket()  # expect-doubt: resource-leak finalizer
        self.sock.connect(address)


class Without:
    def __init__(self, address):
        self.sock = socket.socket()  # expect: resource-leak
        self.sock.connect(address)
