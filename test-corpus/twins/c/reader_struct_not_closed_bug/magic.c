#include "reader.h"

int first_byte(const char *path)
{
    struct reader r;
    int byte;

    if (!reader_open(&r, path)) // expect: resource-leak
        return -1;
    byte = reader_next(&r);
    if (byte < 0)
        return -1;
    reader_close(&r);
    return byte;
}
