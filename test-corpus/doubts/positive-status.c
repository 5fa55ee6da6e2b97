int fetch(void);

static int fetch_into(int *value)
{
    int status = fetch();
    if (!status)
        *value = 1;
    return status;
}

int unless_negative(void)
{
    int value;
    return fetch_into(&value) < 0 ? 0 : value; // expect-doubt: uninitialized-use positive-status
}

int unless_positive(void)
{
    int value;
    return fetch_into(&value) > 0 ? 0 : value; // expect: uninitialized-use
}
