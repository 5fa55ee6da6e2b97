#include <stdlib.h>

/* Whatever replaces an allocator has to be one. */
void *(*take)(size_t) = malloc;
void (*give)(void *) = free;

void set_allocator(void *(*new_take)(size_t), void (*new_give)(void *))
{
    take = new_take;
    give = new_give;
}

void forgets(void)
{
    char *text = take(8); // expect: memory-leak
}

void remembers(void)
{
    give(take(8));
}
