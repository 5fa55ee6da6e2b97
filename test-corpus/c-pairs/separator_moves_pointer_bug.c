#include <stdlib.h>
#include <string.h>

int count_fields(const char *line)
{
    char *rest = strdup(line); // expect: memory-leak
    int count = 0;

    while (strsep(&rest, ",") != NULL)
        count++;
    free(rest);
    return count;
}
