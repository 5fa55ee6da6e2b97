#include "totals.h"

long sum_of_two(int a, int b)
{
    struct totals t;

    t.count = 0;
    totals_add(&t, a);
    totals_add(&t, b);
    return t.sum;
}
