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
    if (i >= count)
        return 0;
    return values[found];
}
