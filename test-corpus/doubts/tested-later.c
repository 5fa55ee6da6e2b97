#include <stdio.h>

int tested(const char *text, int *limit)
{
    int number, count = sscanf(text, "%d", &number);
    *limit = number; // expect-doubt: uninitialized-use tested-later
    return count == 1 ? 0 : -1;
}

static int parse(const char *text, int *number)
{
    if (*text != '1')
        return -1;
    *number = 1;
    return 0;
}

void ignored(const char *text, int *limit)
{
    int number;
    parse(text, &number);
    *limit = number; // expect: uninitialized-use
}
