#include <sys/socket.h>
#include <unistd.h>

int bound_socket(const struct sockaddr *address, socklen_t size)
{
    int fd = socket(address->sa_family, SOCK_STREAM, 0); // expect: resource-leak

    if (fd == -1)
        return -1;
    if (bind(fd, address, size) != 0) {
        return -1;
    }
    return fd;
}
