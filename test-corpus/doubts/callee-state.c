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
