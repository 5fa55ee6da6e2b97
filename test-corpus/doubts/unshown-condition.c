#include <stddef.h>

struct job { int is_named, is_loud; char *name; };

static char initial_of_any(struct job *job)
{
    char *name = job->is_named ? job->name : NULL;
    return job->is_loud ? name[0] : 0; // expect-doubt: null-dereference unshown-condition
}
char (*const reader)(struct job *) = initial_of_any;

static char initial_of_nameless(struct job *job)
{
    char *name = job->is_named ? job->name : NULL;
    return job->is_loud ? name[0] : 0; // expect: null-dereference
}
char announce(void)
{
    struct job job = { .is_loud = 1 };
    return initial_of_nameless(&job);
}
