#include <stdlib.h>

struct user { char *name; int id; };

void user_destroy(struct user *u)
{
    if (!u)
        return;
    free(u->name);
    free(u);
}
