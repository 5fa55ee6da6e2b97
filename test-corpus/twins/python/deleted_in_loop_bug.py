def checksums(blocks):
    sums = []
    scratch = bytearray(16)
    for block in blocks:
        sums.append(sum(block) + len(scratch))  # expect: uninitialized-use
        del scratch
    return sums
