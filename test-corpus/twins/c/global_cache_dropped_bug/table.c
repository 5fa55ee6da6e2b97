#include <stdlib.h>

int *table;

int table_load(void)
{
    if (!table)
        table = calloc(8, sizeof *table);
    return table ? 0 : -1;
}

void table_drop(void)
{
    free(table);
    table = NULL;
}
