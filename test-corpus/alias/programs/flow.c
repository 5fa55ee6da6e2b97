// Successive values. Each call of `same` ends with what running the program shows: "alias" if its
// arguments are equal at some time, "distinct" if they never are.
#include <stdlib.h>
#include <string.h>

void same(const void *a, const void *b);

struct buffer { char *data; size_t length; struct buffer *spare; };
struct ends { int *head, *tail; };

static int first, second, third;
static int *current = &first;
static struct ends queue;

static void advance(void) { current = &third; }
static void swap(int **a, int **b) { int *kept = *a; *a = *b; *b = kept; }

static void globals(void) {
    same(current, &first); // alias
    same(current, &second); // distinct
    current = &second;
    same(current, &first); // distinct
    advance();
    same(current, &second); // distinct
    same(current, &third); // alias
    queue.head = queue.tail = &first;
    queue.tail = &second;
    same(queue.head, queue.tail); // distinct
}

static void addressed(int flag) {
    int a, b, c, *p = &a, *q = &b, **either = flag ? &p : &q;
    swap(&p, &q);
    same(p, &b); // alias
    same(p, &a); // distinct
    same(p, q); // distinct
    *either = &c;
    same(p, &c); // alias
    same(q, &a); // alias
    same(q, &b); // distinct
    struct ends now = { &a, &b }, before = now;
    now.head = &c;
    same(before.head, now.head); // distinct
    now = before;
    same(now.head, &c); // distinct
    memset(&now, 0, sizeof now);
    same(now.tail, &b); // distinct
}

static void heap(void) {
    struct buffer *buffer = calloc(1, sizeof *buffer);
    char *old = buffer->data = malloc(8);
    same(buffer->data, old); // alias
    buffer->data = malloc(16);
    same(buffer->data, old); // distinct
    int **slots = malloc(3 * sizeof *slots);
    slots[0] = &first;
    slots[1] = &second;
    slots[0] = &third;
    same(slots[0], &first); // distinct
    same(slots[0], slots[1]); // distinct
    free(slots);
    free(old);
    free(buffer->data);
    free(buffer);
}

static void loops(int rounds) {
    struct buffer *list = NULL;
    for (int round = 0; round < rounds; round++) {
        struct buffer *fresh = calloc(1, sizeof *fresh);
        same(fresh, list); // distinct
        fresh->spare = list;
        same(fresh->spare, fresh); // distinct
        list = fresh;
        same(list, fresh); // alias
    }
    int *lead = &first, *trail = &second;
    for (int round = 0; round < rounds; round++) {
        same(trail, &first); // alias
        trail = lead;
        lead = &third;
    }
    same(lead, &second); // distinct
    same(list, list->spare); // distinct
}

int main(void) {
    globals();
    addressed(1);
    heap();
    loops(3);
    return 0;
}
