#include <stddef.h>

struct shape { int kind, *corners, count; };

/* Null only on misuse, and the callers know it. */
static int *corners_of(struct shape *s, int index) { return index < 0 ? NULL : s->corners; }
int first_corner(struct shape *s, int index) { return corners_of(s, index)[0]; }
int second_corner(struct shape *s, int index) { return corners_of(s, index)[1]; }

static int *find(int *cells, int key)
{
    for (int i = 0; i < 16; i++)
        if (cells[i] == key)
            return &cells[i];
    return NULL;
}

int has(int *cells, int key) { return find(cells, key) != NULL; }
void clear(int *cells, int key) { *find(cells, key) = 0; } // expect: null-dereference

/* A shape is never without corners. */
int last_corner(struct shape *s)
{
    int last;
    for (int i = 0; i < s->count; i++)
        last = s->corners[i];
    return last;
}

struct ticket { int number; };

static struct ticket *new_ticket(void)
{
    struct ticket *ticket = calloc(1, sizeof *ticket);
    if (!ticket)
        return NULL;
    return ticket;
}

struct ticket *tested_ticket(void)
{
    struct ticket *ticket = new_ticket();
    if (ticket)
        ticket->number = 1;
    return ticket;
}

struct ticket *untested_ticket(void)
{
    struct ticket *ticket = new_ticket();
    ticket->number = 2; // expect: null-dereference
    return ticket;
}
