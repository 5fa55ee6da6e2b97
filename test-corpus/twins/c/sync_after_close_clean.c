#include <fcntl.h>
#include <unistd.h>

int save_byte(const char *path, char byte, int durable)
{
    int fd = open(path, O_WRONLY | O_CREAT, 0600);
    int status;

    if (fd < 0)
        return -1;
    status = write(fd, &byte, 1) == 1 ? 0 : -1;
    if (durable && fsync(fd) != 0)
        status = -1;
    close(fd);
    return status;
}
