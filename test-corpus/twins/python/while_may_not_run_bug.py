def last_chunk(read, limit):
    taken = 0
    while taken < limit:
        chunk = read()
        taken += len(chunk)
        if not chunk or taken >= limit:
            break
    return chunk  # expect: uninitialized-use
