#include <stdio.h>

struct source {
    FILE *file;
    signed int is_ours : 1;
};

int first_byte(const char *path)
{
    struct source in;
    int byte;

    in.file = fopen(path, "r"); // expect: resource-leak
    if (in.file == NULL)
        return -1;
    in.is_ours = 1;
    byte = fgetc(in.file);
    if (in.is_ours == 1)
        fclose(in.file);
    return byte;
}
