int half_filled(void)
{
    int cells[8], sum = 0;
    for (int i = 0; i < 4; i++)
        cells[i] = i;
    for (int i = 0; i < 8; i++)
        sum += cells[i]; // expect: uninitialized-use
    return sum;
}

int filled_by_a_long_loop(void)
{
    int cells[40];
    for (int i = 0; i < 40; i++)
        cells[i] = i;
    return cells[39];
}

int filled_where_it_is_read(const int *wanted, int count)
{
    int cells[40], used = 0;
    for (int i = 0; i < count; i++)
        if (wanted[i])
            cells[used++] = i;
    return cells[wanted[0]];
}
