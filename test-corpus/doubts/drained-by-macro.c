#include <stdlib.h>

struct item { struct item *next, *previous; };
static struct item *items;
void add(struct item *item) { item->next = items; items = item; }

#define TAKE_OUT(head, item) \
    do { \
        if ((item)->previous) \
            (item)->previous->next = (item)->next; \
        else \
            (head) = (head)->next; \
    } while (0)
#define EACH(item, head) for (item = head; item; item = item->next)

void taken_out_first(void)
{
    for (struct item *item = items, *next; item; item = next) {
        next = item->next;
        TAKE_OUT(items, item); // expect-doubt: use-after-free drained-by-macro
        free(item);
    }
}

void freed_in_place(void)
{
    struct item *item;
    EACH(item, items) // expect: use-after-free
        free(item);
}
