#include "cursor.h"

int finish_word(struct cursor *c)
{
    int last = *c->at;

    cursor_reset(c);
    return last;
}
