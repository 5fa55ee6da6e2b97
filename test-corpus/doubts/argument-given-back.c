#include <stddef.h>

struct job { int kind; };
void count_job(void);

static struct job *counted(struct job *job)
{
    count_job();
    return job;
}

int after_testing_result(struct job *job)
{
    if (counted(job) != NULL)
        count_job();
    return job->kind; // expect-doubt: null-dereference argument-given-back
}

int after_testing_argument(struct job *job)
{
    if (job != NULL)
        count_job();
    return job->kind; // expect: null-dereference
}
