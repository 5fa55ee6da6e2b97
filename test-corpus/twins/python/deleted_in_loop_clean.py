def checksums(blocks):
    sums = []
    scratch = bytearray(16)
    for block in blocks:
        sums.append(sum(block) + len(scratch))
    del scratch
    return sums
