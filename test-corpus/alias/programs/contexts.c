// Calling contexts. The verdicts are as in flow.c.
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

void same(const void *a, const void *b);

struct cell { void *held; };
struct stack { void **items; int count; };
struct range { char *from, *to; };

static void *checked(size_t size) { void *block = malloc(size); if (!block) abort(); return block; }
static void *zeroed(size_t size) { return memset(checked(size), 0, size); }
static int obtain(struct cell **out) { *out = zeroed(sizeof **out); return 0; }
static struct cell *wrap(void *value) { struct cell *cell; obtain(&cell); cell->held = value; return cell; }
static void *unwrap(const struct cell *cell) { return cell->held; }

static struct stack *new_stack(void) {
    struct stack *stack = zeroed(sizeof *stack);
    stack->items = zeroed(4 * sizeof *stack->items);
    return stack;
}
static void push(struct stack *stack, void *item) { stack->items[stack->count++] = item; }
static void *pop(struct stack *stack) { return stack->items[--stack->count]; }

static struct range reversed(struct range range) { return (struct range){ range.to, range.from }; }
static void *remembered;
static void *exchange(void *next) { void *last = remembered; remembered = next; return last; }
static void *shared(void) { static char room[8]; return room; }

static void *last_of(int count, ...) {
    va_list list;
    void *found = NULL;
    va_start(list, count);
    while (count--) found = va_arg(list, void *);
    va_end(list);
    return found;
}

static void transfer(char *to, const char *from) {
    same(to, from); // distinct
}
static void relay(char *to, const char *from) { transfer(to, from); }
static void overlap(char *to, const char *from) {
    same(to, from); // alias
}

int main(void) {
    char a[4], b[4], c[4];
    same(zeroed(4), zeroed(4)); // distinct
    struct cell *one = wrap(a), *two = wrap(b);
    same(one, two); // distinct
    same(unwrap(one), a); // alias
    same(unwrap(one), unwrap(two)); // distinct
    same(unwrap(unwrap(wrap(two))), b); // alias
    same(unwrap(unwrap(wrap(two))), a); // distinct

    struct stack *left = new_stack(), *right = new_stack();
    same(left->items, right->items); // distinct
    push(left, a);
    push(right, b);
    push(right, c);
    same(pop(right), c); // alias
    same(pop(left), pop(right)); // distinct
    push(left, a);
    push(left, c);
    same(pop(left), a); // distinct

    struct range there = { a, b }, back = reversed(there);
    same(back.from, there.to); // alias
    same(back.from, there.from); // distinct
    same(reversed(back).from, b); // distinct

    exchange(a);
    same(exchange(b), a); // alias
    same(exchange(c), a); // distinct
    same(shared(), shared()); // alias
    same(last_of(1, a), last_of(2, b, c)); // distinct
    same(last_of(2, a, b), b); // alias

    relay(a, b);
    relay(b, a);
    overlap(a, b);
    overlap(c, c);
    return 0;
}
