#include <stdlib.h>
#include "store/generated_errors.h"

static int make_or_fail(char **out)
{
    if (!(*out = malloc(4)))
        return STORE_NO_MEMORY;
    return STORE_OK;
}

int tested(void)
{
    char *text;
    if (make_or_fail(&text)) // expect-doubt: memory-leak unseen-status
        return 1;
    free(text);
    return 0;
}

void ignored(void)
{
    char *text;
    make_or_fail(&text); // expect: memory-leak
}
