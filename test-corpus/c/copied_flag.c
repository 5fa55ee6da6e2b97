#include <stdlib.h>

void freed_once(int mode, int level)
{
    int *cell = malloc(sizeof *cell);
    if (level != 0)
        level = mode;
    if (mode)
        level = 0;
    if (level < 0)
        free(cell);
    free(cell);
}

int by_complement(int flags)
{
    int value;
    if (~flags & 4)
        value = 1;
    return flags & 4 ? 0 : value;
}

int by_other_bit(int flags)
{
    int value;
    if (~flags & 4)
        value = 1;
    return flags & 2 ? 0 : value; // expect: uninitialized-use
}

unsigned long strlen(const char *text);
int has_suffix(const char *name)
{
    unsigned long length = name ? strlen(name) : 0;
    return length < strlen(".h") ? 0 : name[length - 1] == 'h';
}

void fill_path(void *path);
int first_of_unknown_array(void)
{
    unknown_path_type path;
    fill_path(path);
    return path[0] + *(path + 1);
}
