#include <assert.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

struct job { int is_named, is_loud, kind, capacity; char *name; struct job *next; };
void log_name(const char *name);

/* The author may know that only named jobs are loud. It takes a caller to show otherwise. */
static char initial_if_loud(struct job *job)
{
    char *name = NULL;
    if (job->is_named)
        name = job->name;
    return job->is_loud ? name[0] : 0;
}
static char announce(struct job *job) { return initial_if_loud(job); }
char (*const announcer)(struct job *) = announce;

static char loud_initial(struct job *job)
{
    char *name = NULL;
    if (job->is_named)
        name = job->name;
    return job->is_loud ? name[0] : 0; // expect: null-dereference
}
static char announce_nameless(void)
{
    struct job job = { .is_loud = 1 };
    return loud_initial(&job);
}
char (*const nameless_announcer)(void) = announce_nameless;

/* No caller passes a third kind. */
static int weight(int kind)
{
    int weight;
    switch (kind) {
    case 1: weight = 10; break;
    case 2: weight = 20; break;
    }
    return weight;
}
int both_weights(void) { return weight(1) + weight(2); }

static int price(int kind)
{
    int price;
    if (kind == 1)
        price = 10;
    else if (kind == 2)
        price = 20;
    return price; // expect: uninitialized-use
}
int third_price(void) { return price(3); }

/* Neither an assertion nor a walk along a list says that the pointer may be null. */
static int kind_after_checks(struct job *job, int status)
{
    assert(job == NULL || status == 0);
    for (struct job *each = job; each; each = each->next)
        log_name(each->name);
    return job->kind;
}
int kind_of(struct job *job, int status) { return kind_after_checks(job, status); }

/* A defence against a missing argument is not a failure that callers must expect. */
static int read_kind(const struct job *job, int *kind)
{
    if (!job)
        return -1;
    *kind = job->kind;
    return 0;
}
static int next_kind(struct job *job)
{
    int kind;
    read_kind(job->next, &kind);
    return kind;
}
int (*const kind_reader)(struct job *) = next_kind;

/* The capacity is never zero once there is a name, though nothing here shows that. */
static void dispose(struct job *job)
{
    if (job->capacity > 0)
        free(job->name);
}
int measure(const char *text);
void with_copy(const char *text)
{
    struct job job = { .name = strdup(text), .capacity = measure(text) };
    dispose(&job);
}
