#include <stdio.h>

int is_privileged_port(const char *text)
{
    int port;

    if (sscanf(text, "%d", &port) == EOF)
        return 0;
    if (port < 1024) // expect: uninitialized-use
        return 1;
    return 0;
}
