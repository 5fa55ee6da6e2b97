#include <stddef.h>
#include <stdlib.h>

#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))

struct work { int result; };
struct upload { long size; struct work work; };

static void finish(struct work *w)
{
    free(container_of(w, struct upload, work));
}

int complete(struct upload *u)
{
    finish(&u->work);
    return u->work.result; // expect: use-after-free
}
