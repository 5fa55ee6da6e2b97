#include <stdlib.h>

int overwritten(int n)
{
    int result = n; // expect: dead-store
    result = 2 * n;
    return result;
}

int read_on_one_path(int n)
{
    int result = n;
    if (n > 3)
        result = 3;
    return result;
}

static int *make(void) { return malloc(sizeof(int)); }

int *unchecked(void)
{
    int *cell = make();
    *cell = 1; // expect: unchecked-allocation
    return cell;
}
