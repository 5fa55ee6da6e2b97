#include <stdatomic.h>
#include <stdlib.h>

struct session { atomic_int users; int id; };

static void session_put(struct session *s)
{
    if (atomic_fetch_sub(&s->users, 1) == 1)
        free(s);
}

int short_session(int id)
{
    struct session *s = malloc(sizeof *s);

    if (s == NULL)
        return -1;
    atomic_init(&s->users, 1);
    s->id = id;
    atomic_fetch_add(&s->users, 1);
    session_put(s);
    id = s->id;
    session_put(s);
    return id;
}
