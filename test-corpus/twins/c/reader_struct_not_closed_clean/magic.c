#include "reader.h"

int first_byte(const char *path)
{
    struct reader r;
    int byte;

    if (!reader_open(&r, path))
        return -1;
    byte = reader_next(&r);
    reader_close(&r);
    return byte;
}
