#include <fcntl.h>
#include <unistd.h>

long drain(int fd);

long size_by_reading(const char *path)
{
    int fd = open(path, O_RDONLY);
    long size;

    if (fd < 0)
        return -1;
    size = drain(fd);
    if (size < 0)
        close(fd);
    return size;
}
