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
    table_drop();
    first = entries[0]; // expect: use-after-free
    return first;
}
