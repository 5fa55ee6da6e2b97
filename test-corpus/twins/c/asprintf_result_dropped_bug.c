#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int has_config(const char *folder)
{
    char *path;

    if (asprintf(&path, "%s/config", folder) < 0) // expect: memory-leak
        return -1;
    if (access(path, R_OK) != 0) {
        return 0;
    }
    free(path);
    return 1;
}
