#include <stdlib.h>
#include <string.h>

int count_fields(const char *line)
{
    char *rest = strdup(line);
    char *start = rest;
    int count = 0;

    while (strsep(&rest, ",") != NULL)
        count++;
    free(start);
    return count;
}
