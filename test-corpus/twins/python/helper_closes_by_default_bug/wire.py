def send_line(channel, line, last=True):
    channel.sendall(line + b"\n")
    if last:
        channel.close()
