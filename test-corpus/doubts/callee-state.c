#include <stddef.h>

struct queue { int count, cells[4]; };

static int *head(struct queue *queue) { return queue->count == 0 ? NULL : queue->cells; }
int of_any(struct queue *queue) { return *head(queue); } // expect-doubt: null-dereference callee-state

static int *tail(struct queue *queue) { return queue->count == 0 ? NULL : queue->cells; }
int of_empty(struct queue *queue)
{
    queue->count = 0;
    return *tail(queue); // expect: null-dereference
}

int open(const char *path, int flags, ...), close(int fd);

static void copy_file(const char *from, const char *to, int *kept)
{
    int fd = open(to, 0);
    if (from == to)
        *kept = fd;
    else if (fd >= 0)
        close(fd);
}

void of_two_names(const char *from, const char *to)
{
    int kept;
    copy_file(from, to, &kept); // expect-doubt: resource-leak callee-state
}
