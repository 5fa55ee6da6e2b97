#include <stdlib.h>

struct job { int kind; };
int is_allowed(void);
static struct job only_job;

static struct job *make_job(void)
{
    struct job *job = malloc(sizeof *job);
    if (job == NULL)
        return NULL;
    return job;
}
struct job *with_new_job(void)
{
    struct job *job = make_job();
    job->kind = 1; // expect-doubt: null-dereference failed-allocation
    return job;
}

static struct job *take_job(void)
{
    if (!is_allowed())
        return NULL;
    return &only_job;
}
struct job *with_taken_job(void)
{
    struct job *job = take_job();
    job->kind = 1; // expect: null-dereference
    return job;
}
