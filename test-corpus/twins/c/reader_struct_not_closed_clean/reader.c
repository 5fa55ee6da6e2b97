#include <fcntl.h>
#include <unistd.h>
#include "reader.h"

bool reader_open(struct reader *r, const char *path)
{
    r->fd = open(path, O_RDONLY);
    return r->fd >= 0;
}

int reader_next(struct reader *r)
{
    unsigned char byte;

    return read(r->fd, &byte, 1) == 1 ? byte : -1;
}

void reader_close(struct reader *r) { close(r->fd); }
