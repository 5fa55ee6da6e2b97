#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

int publish(const char *draft, const char *final)
{
    int fd = open(draft, O_WRONLY | O_CREAT, 0600);

    if (fd < 0)
        return -1;
    if (write(fd, "1", 1) != 1)
        goto fail;
    close(fd);
    if (rename(draft, final) != 0)
        goto fail;
    return 0;
fail:
    if (fd >= 0)
        close(fd); // expect: double-close
    unlink(draft);
    return -1;
}
