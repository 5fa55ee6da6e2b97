#include <stdlib.h>

struct counter { int hits; int limit; };

struct counter *counter_new(int limit)
{
    struct counter *c = calloc(1, sizeof *c);

    if (!c)
        return NULL;
    c->limit = limit;
    if (c->hits >= c->limit)
        c->limit = 1;
    return c;
}
