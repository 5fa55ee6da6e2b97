struct shape { int *corners, count; };

int last_stored(struct shape *shape)
{
    int last;
    for (int i = 0; i < shape->count; i++)
        last = shape->corners[i];
    return last; // expect-doubt: uninitialized-use empty-loop
}

int last_given(int *corners, int count)
{
    int last;
    for (int i = 0; i < count; i++)
        last = corners[i];
    return last; // expect: uninitialized-use
}

int last_of_some(const int *items, int count)
{
    int last;
    if (count == 0)
        return 0;
    for (int i = 0; i < count; i++)
        last = items[i];
    return last; // expect-doubt: uninitialized-use empty-loop
}
