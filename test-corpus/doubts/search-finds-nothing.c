static int position(const int *cells, int count, int key)
{
    int found;
    for (int i = 0; i < count; i++)
        if (cells[i] == key)
            found = i;
    return found; // expect-doubt: uninitialized-use search-finds-nothing
}
int (*const finder)(const int *, int, int) = position;

static int position_in_none(const int *cells, int count, int key)
{
    int found;
    for (int i = 0; i < count; i++)
        if (cells[i] == key)
            found = i;
    return found; // expect: uninitialized-use
}
int find_in_none(const int *cells) { return position_in_none(cells, 0, 7); }
