extern int *table;
int table_load(void);
void table_drop(void);

int lookup_once(void)
{
    int *entries;
    int first;

    if (table_load() != 0)
        return -1;
    entries = table;
    first = entries[0];
    table_drop();
    return first;
}
