import os


def through_pipe(data):
    read_end, write_end = os.pipe()  # expect: resource-leak
    os.write(write_end, data)
    os.close(write_end)
    received = os.read(read_end, len(data))
    return received
