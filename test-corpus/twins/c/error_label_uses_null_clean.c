#include <stddef.h>

struct parser { int errors; int depth; };

int parser_enter(struct parser *p)
{
    if (p == NULL)
        return -1;
    if (p->depth >= 32)
        goto fail;
    p->depth++;
    return 0;
fail:
    p->errors++;
    return -1;
}
