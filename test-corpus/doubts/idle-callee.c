struct job { int kind; struct job *next; };
int is_ready(void);

static int read_unless_null(const struct job *job, int *kind)
{
    if (!job)
        return -1;
    *kind = job->kind;
    return 0;
}
static int read_if_ready(const struct job *job, int *kind)
{
    if (!is_ready())
        return -1;
    *kind = job->kind;
    return 0;
}

static int defended(struct job *job)
{
    int kind;
    read_unless_null(job->next, &kind);
    return kind; // expect-doubt: uninitialized-use idle-callee
}
static int failing(struct job *job)
{
    int kind;
    read_if_ready(job->next, &kind);
    return kind; // expect: uninitialized-use
}
int (*const readers[])(struct job *) = { defended, failing };
