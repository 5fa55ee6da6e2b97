#include <stdlib.h>
struct job { int kind; struct job *next; };
struct job *first_job(void);

static int after_walk(int kind)
{
    struct job *job = first_job();
    while (job && job->kind != kind)
        job = job->next;
    return job->kind; // expect-doubt: null-dereference end-of-walk
}
int (*const finder)(int) = after_walk;

struct job *last_job;

static int after_test(int kind)
{
    struct job *job = calloc(1, sizeof *job);
    last_job = job;
    if (job && job->kind == kind)
        return 0;
    return job->kind; // expect: null-dereference
}
int (*const other_finder)(int) = after_test;
