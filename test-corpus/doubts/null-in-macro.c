struct job { int kind; };
void count_job(void);
#define COUNT(job) do { if (job) count_job(); } while (0)

int tested_in_macro(struct job *job)
{
    COUNT(job);
    return job->kind; // expect-doubt: null-dereference null-in-macro
}

int tested_here(struct job *job)
{
    if (job)
        count_job();
    return job->kind; // expect: null-dereference
}

#define not !

int tested_by_a_word(struct job *job)
{
    if (not job)
        count_job();
    return job->kind; // expect: null-dereference
}
