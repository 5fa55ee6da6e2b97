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

/* An assertion that returns an error states an invariant all the same. */
#define SOFT_ASSERT(condition) do { if (!(condition)) return -1; } while (0)
#define REQUIRE(condition) do { if (!(condition)) return -1; } while (0)
int copy_and_assert(const char *text)
{
    char *copy = strdup(text);
    SOFT_ASSERT(measure(text) > 0);
    free(copy);
    return 0;
}
int copy_and_require(const char *text)
{
    char *copy = strdup(text); // expect: memory-leak
    REQUIRE(measure(text) > 0);
    free(copy);
    return 0;
}

/* Rounded up, a size that is not zero is not zero. */
int rounded(size_t size)
{
    int blocks;
    if (size == 0 || size > 4096)
        return 0;
    if (((size + 7) & ~7) != 0)
        blocks = 1;
    return blocks;
}

int fetch(void);
static int fetch_into(int *value)
{
    int status = fetch();
    if (!status)
        *value = 1;
    return status;
}
int fetched(void)
{
    int value;
    return fetch_into(&value) < 0 ? 0 : value;
}

static int make_job(struct job **made)
{
    struct job *job = calloc(1, sizeof *job);
    int status = job ? fetch() : -1;
    if (status >= 0)
        *made = job;
    if (status)
        free(job);
    return status;
}
void start_job(struct job **job)
{
    if (make_job(job) >= 0)
        (*job)->kind = 1;
}
