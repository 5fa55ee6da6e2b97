// Each call of `same` ends with the truth: "alias" if its arguments are equal in some run,
// "distinct" if they never are. The verdicts are model-labelled.
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void same(const void *a, const void *b);

struct pair { int *first, *second; };
struct nest { int tag; struct pair inner; int *slots[3]; };
struct twin { int *one, *two; };
struct link { struct link *next; };
struct item { int *payload; struct link link; };
union either { int *number; char *text; };

int east, west, *compass = &east;
int *table[2] = { &east, &west };
static struct pair ends = { &east, &west };

static void locals(int c) {
    int a, b, *p = &a, *q = p;
    same(p, q); // alias
    q = &b;
    same(p, q); // distinct
    if (c) q = &a;
    same(p, q); // alias
    for (p = &a, q = &b; c-- > 0; p = q)
        same(p, &b); // alias
    int *r = &a, **handle = &r;
    *handle = &b;
    same(r, &b); // alias
    same(r, &a); // distinct
    same(handle, r); // distinct
}

static void structs(void) {
    int a, b, c;
    struct pair s = { &a, &b }, t, *p = &s;
    same(s.first, s.second); // distinct
    same(p->second, &b); // alias
    same(&s.first, &p->second); // distinct
    same(&s, &p->first); // alias
    same(&s, &s.second); // distinct
    t = s;
    same(t.first, &a); // alias
    same(t.first, &b); // distinct
    struct nest n;
    n.inner = *p;
    n.slots[1] = &c;
    same(n.inner.second, &b); // alias
    same(n.inner.second, n.slots[1]); // distinct
    int **inside = &n.inner.first;
    same(*inside, &a); // alias
    same(*inside, &b); // distinct
}

static void arrays(int i) {
    int a, b, row[4], other[4], *cells[2] = { &a, &b }, grid[2][2];
    same(&row[0], &row[1]); // distinct
    same(&row[i], &row[1]); // alias
    same(row + 1, &row[1]); // alias
    same(row, other + i); // distinct
    same(cells[0], cells[1]); // distinct
    same(cells[i], &b); // alias
    int **walker = cells;
    same(*++walker, &b); // alias
    same(&grid[i][0], &grid[1][1]); // distinct
    int *flat = &grid[0][0];
    same(flat + 1, &grid[0][1]); // alias
    same(flat + 1, flat + 2); // distinct
}

static void heap(void) {
    int a, b;
    struct pair *p = malloc(sizeof *p), *q = calloc(1, sizeof *q);
    same(p, q); // distinct
    p->first = &a;
    p->second = &b;
    memcpy(q, p, sizeof *q);
    same(q->first, &a); // alias
    same(q->first, &b); // distinct
    struct pair *grown = realloc(q, 2 * sizeof *q);
    same(grown->second, &b); // alias
    same(grown, p); // distinct
    int *from[2] = { &a, &b }, *to[3];
    memmove(&to[1], &from[0], sizeof from);
    same(to[2], &b); // alias
    char text[] = "a,b", *end;
    same(strchr(text, 'a'), text); // alias
    strtol(text, &end, 10);
    same(end, text); // alias
    same(end, p); // distinct
    same(strtok(text, ","), text); // alias
    free(p);
    free(grown);
}

static void globals(void) {
    int local;
    same(compass, &east); // alias
    same(compass, &west); // distinct
    same(table[1], &west); // alias
    same(table[0], ends.second); // distinct
    same(compass, &local); // distinct
}

static void casts(void) {
    int a, b;
    struct pair s = { &a, &b };
    same(((struct twin *)&s)->two, &b); // alias
    same(*(int **)&s, &a); // alias
    same(*(int **)((char *)&s + offsetof(struct pair, second)), &b); // alias
    uintptr_t tagged = (uintptr_t)&a | 1;
    same((int *)(tagged & ~(uintptr_t)1), &a); // alias
    same((int *)(tagged - 1), &b); // distinct
    union either u;
    u.number = &a;
    same(u.text, &a); // alias
    same(u.text, &b); // distinct
    struct item item = { &a, { 0 } };
    struct item *back = (struct item *)((char *)&item.link - offsetof(struct item, link));
    same(back->payload, &a); // alias
    same(back, &item); // alias
    same(back->payload, &b); // distinct
}

int main(void) {
    locals(2);
    structs();
    arrays(1);
    heap();
    globals();
    casts();
    return 0;
}
