#include "request.h"

int is_valid_target(const char *target)
{
    struct request *r = request_new(target); // expect: memory-leak
    int valid;

    if (!r)
        return 0;
    valid = r->target[0] == '/';
    request_free(r);
    return valid;
}
