#include <stdlib.h>
#include <string.h>
#include "request.h"

struct request *request_new(const char *target)
{
    struct request *r = malloc(sizeof *r);

    if (!r)
        return NULL;
    r->target = strdup(target);
    if (!r->target) {
        free(r);
        return NULL;
    }
    return r;
}

void request_free(struct request *r)
{
    free(r);
}
