#include <stdio.h>

int read_port(const char *path, int *port) {
    FILE *file = fopen(path, "r");
    if (file == NULL)
        return -1;
    if (fscanf(file, "port=%d", port) != 1)
        return -1;
    fclose(file);
    return 0;
}
