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

static int turn(int *heading, int direction)
{
    if (direction == -1)
        return *heading; // expect-doubt: uninitialized-use unseen-constant
    return *heading = direction;
}

int with_unseen_argument(void)
{
    int heading;
    return turn(&heading, FORWARDS);
}
