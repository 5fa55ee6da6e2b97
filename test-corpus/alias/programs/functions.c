// Pointers to functions. The verdicts are as in flow.c.
#include <stdlib.h>

void same(const void *a, const void *b);

typedef int *(*chooser)(int *, int *);
struct shape;
struct methods { int *(*corner)(struct shape *); void (*move)(struct shape *, int *); };
struct shape { const struct methods *methods; int *near, *far; };
struct allocator { void *(*take)(size_t); void (*give)(void *); };
struct closure { void (*run)(void *, int *); void *state; };

static int *former(int *a, int *b) { return a; }
static int *latter(int *a, int *b) { return b; }
static chooser choosers[] = { former, latter };
static chooser policy = former;
static chooser opposite(void) { return latter; }
static int *choose(chooser how, int *a, int *b) { return how(a, b); }

static int *near_corner(struct shape *shape) { return shape->near; }
static int *far_corner(struct shape *shape) { return shape->far; }
static void move_near(struct shape *shape, int *to) { shape->near = to; }
static void move_far(struct shape *shape, int *to) { shape->far = to; }
static const struct methods squares = { near_corner, move_near }, circles = { far_corner, move_far };

static void record(void *state, int *value) { *(int **)state = value; }
static void ignore(void *state, int *value) { }
static void fire(struct closure *closure, int *value) { closure->run(closure->state, value); }

int main(int count, char **words) {
    int a, b, c;
    same(policy(&a, &b), &a); // alias
    same(policy(&a, &b), &b); // distinct
    policy = opposite();
    same(policy(&a, &b), &a); // distinct
    same(choosers[1](&a, &b), &b); // alias
    same(choosers[0](&a, &b), &b); // distinct
    same(choosers[count](&a, &b), &b); // alias
    same(choosers[count](&a, &b), &c); // distinct
    same(choose(former, &a, &b), choose(latter, &a, &b)); // distinct
    same(choose(former, &a, &b), choose(latter, &b, &a)); // alias

    struct shape square = { &squares, &a, &b }, circle = { &circles, &a, &b };
    same(square.methods->corner(&square), circle.methods->corner(&circle)); // distinct
    circle.methods->move(&circle, &c);
    same(circle.far, &c); // alias
    same(circle.near, &c); // distinct
    same(square.far, &c); // distinct

    struct allocator allocator = { malloc, free };
    void *one = allocator.take(4), *two = allocator.take(4);
    same(one, two); // distinct
    same(one, &a); // distinct

    int *heard = &a, *missed = &a;
    struct closure loud = { record, &heard }, quiet = { ignore, &missed };
    fire(&loud, &b);
    fire(&quiet, &c);
    same(heard, &b); // alias
    same(heard, &c); // distinct
    same(missed, &c); // distinct
    allocator.give(one);
    return 0;
}
