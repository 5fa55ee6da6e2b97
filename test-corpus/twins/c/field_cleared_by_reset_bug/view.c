#include "cursor.h"

int finish_word(struct cursor *c)
{
    cursor_reset(c);
    int last = *c->at; // expect: null-dereference

    return last;
}
