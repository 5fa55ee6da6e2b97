#include <stddef.h>
#include "cursor.h"

void cursor_reset(struct cursor *c)
{
    c->at = NULL;
    c->line = 0;
}
