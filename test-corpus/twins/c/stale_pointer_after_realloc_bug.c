#include <stdlib.h>

struct text { char *bytes; size_t size; };

int grow_and_mark(struct text *t)
{
    char *start = t->bytes;
    char *bigger = realloc(t->bytes, t->size * 2);

    if (!bigger)
        return -1;
    t->bytes = bigger;
    t->size *= 2;
    start[0] = '#'; // expect: use-after-free
    return 0;
}
