#include "toolkit/not-here.h"

int with_unseen_bound(int size)
{
    int blocks;
    if (size < LARGEST_SIZE)
        blocks = 1;
    return blocks; // expect-doubt: uninitialized-use unseen-constant
}

int with_seen_bound(int size)
{
    int blocks;
    if (size < 4096)
        blocks = 1;
    return blocks; // expect: uninitialized-use
}
