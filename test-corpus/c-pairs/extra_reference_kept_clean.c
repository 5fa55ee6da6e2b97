#include <stdlib.h>

struct page { int users; int size; };

static struct page *page_get(struct page *p)
{
    p->users++;
    return p;
}

static void page_put(struct page *p)
{
    if (--p->users == 0)
        free(p);
}

int measure(int size)
{
    struct page *p = malloc(sizeof *p);

    if (p == NULL)
        return -1;
    p->users = 1;
    p->size = size;
    size = page_get(p)->size;
    page_put(p);
    page_put(p);
    return size;
}
