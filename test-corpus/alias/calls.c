// The verdicts are as in memory.c.
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

void same(const void *a, const void *b);

struct node { struct node *next; int *value; };
struct pair { int *first, *second; };
struct operations { int *(*pick)(int *, int *); };

static int *identity(int *p) { return p; }
static int *twice(int *p) { return identity(identity(p)); }
static void put(int **slot, int *value) { *slot = value; }
static void *allocate(size_t size) { return malloc(size); }
static int *left(int *a, int *b) { return a; }
static int *right(int *a, int *b) { return b; }
static int *apply(int *(*f)(int *, int *), int *a, int *b) { return f(a, b); }
static struct pair swapped(struct pair in) { return (struct pair){ in.second, in.first }; }
static const struct operations chooser = { right };
static int *kept;
static void keep(int *p) { kept = p; }

static void crossed(int *a, int *b) {
    same(a, b); // distinct
}

static void contexts(void) {
    int a, b, *p, *q;
    same(identity(&a), &a); // alias
    same(identity(&a), identity(&b)); // distinct
    same(twice(&a), twice(&b)); // distinct
    put(&p, &a);
    put(&q, &b);
    same(p, &a); // alias
    same(p, q); // distinct
    same(allocate(4), allocate(4)); // distinct
    crossed(&a, &b);
    crossed(&b, &a);
    struct pair turned = swapped((struct pair){ &a, &b });
    same(turned.first, &b); // alias
    same(turned.first, &a); // distinct
    keep(&a);
    same(kept, &a); // alias
    same(kept, &b); // distinct
}

static void pointers(int c) {
    int a, b;
    int *(*f)(int *, int *) = left;
    same(f(&a, &b), &a); // alias
    same(f(&a, &b), &b); // distinct
    if (c) f = right;
    same(f(&a, &b), &b); // alias
    same(apply(left, &a, &b), apply(right, &a, &b)); // distinct
    same(chooser.pick(&a, &b), &b); // alias
    same(chooser.pick(&a, &b), &a); // distinct
}

static struct node *last(struct node *n) { return n->next ? last(n->next) : n; }
static int *odd(int n, int *a, int *b);
static int *even(int n, int *a, int *b) { return n ? odd(n - 1, b, a) : a; }
static int *odd(int n, int *a, int *b) { return n ? even(n - 1, b, a) : a; }

static void recursion(void) {
    int a, b, c;
    struct node tail = { 0, &a }, head = { &tail, &b }, alone = { 0, &c };
    same(last(&head), &tail); // alias
    same(last(&head)->value, &a); // alias
    same(last(&head), last(&alone)); // distinct
    same(last(&head), &head); // distinct
    same(even(3, &a, &b), &b); // alias
    same(even(3, &a, &b), &c); // distinct
}

static int *second_of(int n, ...) {
    va_list list;
    va_start(list, n);
    va_arg(list, int *);
    int *found = va_arg(list, int *);
    va_end(list);
    return found;
}

static int *sorted;
static int compare(const void *a, const void *b) {
    same(a, sorted); // alias
    return 0;
}

void hand_over(void *p);
void *take_back(void);

static void others(void) {
    int a, b, c, given, hidden, row[2] = { 2, 1 };
    same(second_of(2, &a, &b), &b); // alias
    same(second_of(2, &a, &b), &c); // distinct
    sorted = row;
    qsort(row, 2, sizeof *row, compare);
    hand_over(&given);
    same(take_back(), &given); // alias
    same(take_back(), &hidden); // distinct
    jmp_buf jump;
    int *volatile p = &a;
    if (setjmp(jump)) {
        same(p, &b); // alias
        return;
    }
    p = &b;
    longjmp(jump, 1);
}

int main(void) {
    contexts();
    pointers(1);
    recursion();
    others();
    return 0;
}
