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

/* Code that is not seen hardly changes a flag that was just set. */
static int is_dropped;
static void (*on_drop)(void);
void set_on_drop(void (*handler)(void)) { on_drop = handler; }

void drop_once(char *text)
{
    free(text);
    is_dropped = 1;
    on_drop();
    if (!is_dropped)
        free(text);
}
