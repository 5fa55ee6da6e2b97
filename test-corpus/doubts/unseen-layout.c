#include "toolkit/not-here.h"

void fill_pair(int *first);

int of_unseen_struct(void)
{
    struct unseen_pair pair;
    fill_pair(&pair.first);
    int second = pair.second; // expect-doubt: uninitialized-use unseen-layout
    return second;
}

struct pair { int first, second; };

int of_seen_struct(void)
{
    struct pair pair;
    pair.first = 1;
    return pair.second; // expect: uninitialized-use
}
