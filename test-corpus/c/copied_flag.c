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
