static int third(const int *cells) { return cells[2]; } // expect-doubt: uninitialized-use partly-filled

int up_to_a_given_bound(int count)
{
    int cells[8];
    if (count < 1)
        return 0;
    for (int i = 0; i < count; i++)
        cells[i] = i;
    return third(cells);
}

int up_to_a_fixed_bound(void)
{
    int cells[8];
    for (int i = 0; i < 2; i++)
        cells[i] = i;
    return cells[2]; // expect: uninitialized-use
}
