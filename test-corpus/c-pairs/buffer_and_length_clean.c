#include <stdlib.h>

static void read_extra(const unsigned char *record, unsigned char **extra, size_t *length)
{
    *extra = NULL;
    *length = 0;
    if (record[0] == 0)
        return;
    *extra = calloc(record[0], 1);
    if (*extra != NULL)
        *length = record[0];
}

int first_extra(const unsigned char *record)
{
    unsigned char *extra;
    size_t length;
    int first = -1;

    read_extra(record, &extra, &length);
    if (length > 0)
        first = extra[0];
    free(extra);
    return first;
}
