#include <stddef.h>

struct parser { int errors; int depth; };

int parser_enter(struct parser *p)
{
    if (p == NULL)
        goto fail;
    if (p->depth >= 32)
        goto fail;
    p->depth++;
    return 0;
fail:
    p->errors++; // expect: null-dereference
    return -1;
}
