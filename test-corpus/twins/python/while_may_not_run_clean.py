def last_chunk(read, limit):
    taken = 0
    while True:
        chunk = read()
        taken += len(chunk)
        if not chunk or taken >= limit:
            break
    return chunk
