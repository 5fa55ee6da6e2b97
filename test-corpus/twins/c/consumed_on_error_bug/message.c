#include <stdlib.h>
#include "message.h"

struct message *message_new(int size)
{
    struct message *m = malloc(sizeof *m);

    if (m)
        m->size = size;
    return m;
}

void message_free(struct message *m) { free(m); }

int message_check(struct message *m)
{
    if (m->size <= 512)
        return 0;
    message_free(m);
    return -1;
}
