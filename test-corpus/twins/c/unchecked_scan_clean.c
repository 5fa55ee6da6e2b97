#include <stdio.h>

int is_privileged_port(const char *text)
{
    int port;

    if (sscanf(text, "%d", &port) != 1)
        return 0;
    if (port < 1024)
        return 1;
    return 0;
}
