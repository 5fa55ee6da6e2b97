#include <stdlib.h>
#include "toolkit/not-here.h"

/* Whether `items` is an array or a pointer, its first element is something else. */
void drop_all(unseen_list list)
{
    free(list->items[0]);
    free(list->items);
}

void drop_twice(unseen_list list)
{
    free(list->items);
    free(list->items); // expect: double-free
}
