// asked: constant-folding common-subexpressions
#include <errno.h>
#include <stdlib.h>
struct box { int w, h; };
int level, depth;
int area(int, int) __attribute__((const));
int roll(int);
static void raise_level(void) { level++; }
static void indirectly(void) { raise_level(); }
static void widen(struct box *box) { box->w++; }

int by_callee(void) { level = 1; indirectly(); return level; }
int other_global(void) { depth = 1; indirectly(); return depth; } // answer: constant-folding
int by_unseen(void) { depth = 1; roll(6); return depth; }
int by_library(const char *text) { errno = 0; strtol(text, NULL, 10); return errno; }
int by_field(struct box *box) { box->w = 1; widen(box); return box->w; }
int other_field(struct box *box) { box->h = 1; widen(box); return box->h; } // answer: constant-folding
int by_alias(struct box *a, struct box *b) { a->w = 1; b->w = 2; return a->w; }
int by_pointer(int pick) { int m, n, *p = pick ? &m : &n; n = 1; *p = 2; return n; }
int private_local(int *p) { int n = 1; *p = 2; roll(6); return n; } // answer: constant-folding
int by_base(struct box *box) { box->w = 1; box++; return box->w; }
int by_whole(struct box *box, struct box other) { box->w = 1; *box = other; return box->w; }
int by_late_index(int *a, int i) { a[i++] = 1; return a[i]; }
int by_union(void) { union { int n; char c; } u; u.n = 1; u.c = 2; return u.n; }

int nested(int a, int b) { int s = a * b + a; return s + (a * b + a); } // answer: common-subexpressions
int inner_changed(int a, int b) { int s = a * b + a; b--; return s + (a * b + a); }
int pure_call(int a) { int s = area(a, a) + a; return s - (area(a, a) + a); } // answer: common-subexpressions
int other_call(int a) { int s = roll(a) + a; return s - (roll(a) + a); }
int narrowed(int a, int b) { short s = a * b; return s + a * b; }
int own_operand(int a, int b) { a = a + b; return a + b; }
