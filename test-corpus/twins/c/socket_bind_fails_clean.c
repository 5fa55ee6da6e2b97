#include <sys/socket.h>
#include <unistd.h>

int bound_socket(const struct sockaddr *address, socklen_t size)
{
    int fd = socket(address->sa_family, SOCK_STREAM, 0);

    if (fd == -1)
        return -1;
    if (bind(fd, address, size) != 0) {
        close(fd);
        return -1;
    }
    return fd;
}
