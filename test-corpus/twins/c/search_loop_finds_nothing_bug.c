int first_negative(const int *values, int count)
{
    int found;
    int i;

    for (i = 0; i < count; i++) {
        if (values[i] < 0) {
            found = i;
            break;
        }
    }
    return values[found]; // expect: uninitialized-use
}
