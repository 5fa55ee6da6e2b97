#include <stdlib.h>

struct ring { int *slots; int size; };

struct ring *ring_new(int size)
{
    struct ring *r = malloc(sizeof *r);

    if (!r)
        return NULL;
    r->slots = calloc(size, sizeof *r->slots);
    if (!r->slots) {
        free(r);
        return NULL;
    }
    r->size = size;
    return r;
}
