#include <stddef.h>

struct job { int kind; };
void count_job(void);

static int kind_of_any(struct job *job)
{
    if (job)
        count_job();
    return job->kind; // expect-doubt: null-dereference defensive-test
}
int (*const reader)(struct job *) = kind_of_any;

static int kind_of_none(struct job *job)
{
    if (job)
        count_job();
    return job->kind; // expect: null-dereference
}
int read_none(void) { return kind_of_none(NULL); }
