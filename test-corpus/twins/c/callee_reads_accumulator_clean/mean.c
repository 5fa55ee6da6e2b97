#include "totals.h"

long sum_of_two(int a, int b)
{
    struct totals t;

    totals_reset(&t);
    totals_add(&t, a);
    totals_add(&t, b);
    return t.sum;
}
