#include "message.h"

int deliver(int size)
{
    struct message *m = message_new(size);

    if (!m)
        return 0;
    if (message_check(m) < 0)
        return -m->size; // expect: use-after-free
    size = m->size;
    message_free(m);
    return size;
}
