#include <unistd.h>

int preloaded_pipe(char byte)
{
    int ends[2];

    if (pipe(ends) != 0) // expect: resource-leak
        return -1;
    if (write(ends[1], &byte, 1) != 1) {
        close(ends[0]);
        close(ends[1]);
        return -1;
    }
    return ends[0];
}
