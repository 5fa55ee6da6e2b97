import os


def through_pipe(data):
    read_end, write_end = os.pipe()
    os.write(write_end, data)
    os.close(write_end)
    received = os.read(read_end, len(data))
    os.close(read_end)
    return received
