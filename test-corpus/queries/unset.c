// asked: uninitialized-uses
#include <stdlib.h>
struct point { int x, y; };
void fill(int *);
static void set_x(struct point *p) { p->x = 1; }
static int peek(const int *n) { return *n; } // expect: uninitialized-use
static int parse(int bad, int *out) { if (bad) return -1; *out = 1; return 0; }

int other_field(void) {
    struct point p;
    set_x(&p);
    int x = p.x;
    return x + p.y; // answer: uninitialized-uses // expect: uninitialized-use
}
int copied_in_part(void) { struct point p, q; p.x = 1; q = p; return q.x; }
int whole(struct point from) { struct point p; p = from; return p.y; }
int read_by_callee(void) { int n; return peek(&n); } // answer: uninitialized-uses
int set_by_unseen(void) { int n; fill(&n); return n; }
int set_on_success(int bad) { int n; if (parse(bad, &n)) return 0; return n; }
int result_ignored(int bad) { int n; parse(bad, &n); return n; } // answer: uninitialized-uses // expect: uninitialized-use
int element(void) { int a[3]; a[1] = 0; return a[2]; } // answer: uninitialized-uses // expect: uninitialized-use
int any_element(int i) { int a[3]; a[i] = 0; return a[2]; }
int fresh(void) {
    struct point *p = malloc(sizeof *p); // expect: memory-leak
    if (!p) abort();
    p->x = 0;
    return p->y; // answer: uninitialized-uses // expect: uninitialized-use
}
