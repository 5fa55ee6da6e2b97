#include <unistd.h>

/* Closes the descriptor once it has been read to the end. */
long drain(int fd)
{
    char block[64];
    long total = 0;
    ssize_t got;

    while ((got = read(fd, block, sizeof block)) > 0)
        total += got;
    if (got < 0)
        return -1;
    close(fd);
    return total > 0 ? total : 0;
}
