#include "totals.h"

void totals_reset(struct totals *t)
{
    t->sum = 0;
    t->count = 0;
}

void totals_add(struct totals *t, int value)
{
    if (t->sum < 1000000)
        t->sum += value;
    t->count++;
}
