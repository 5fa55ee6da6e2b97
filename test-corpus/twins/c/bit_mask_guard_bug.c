enum { WANT_SIZE = 1, WANT_TIME = 2 };

int weight(unsigned flags, int size)
{
    int blocks;
    int total = 1;

    if (flags & WANT_SIZE)
        blocks = size / 512;
    if (flags & (WANT_SIZE | WANT_TIME)) {
        if (blocks > 8) // expect: uninitialized-use
            total++;
    }
    return total;
}
