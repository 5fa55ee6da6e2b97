#include <string.h>

struct table { int *first, *cells; };
extern int groups;

static int set_in_a_loop(int *cells)
{
    struct table table;
    memset(&table, 0, sizeof table);
    for (int i = 0; i < groups; i++)
        table.first = cells + i;
    return *table.first; // expect-doubt: null-dereference zeroed-field
}

static int never_set(int *cells)
{
    struct table table;
    memset(&table, 0, sizeof table);
    table.cells = cells;
    return *table.first; // expect: null-dereference
}

int (*const readers[])(int *) = { set_in_a_loop, never_set };
