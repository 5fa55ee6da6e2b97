int is_set(int option);
#define TWICE(flag) int flag = 0, flag##_copy = 0; if (is_set(__LINE__)) flag = 1, flag##_copy = 2
#define DIFFERS(flag) (flag ? !flag##_copy : flag##_copy)

/* No flag differs from its copy, but there are too many ways to try them all. */
int of_many_flags(void)
{
    int unset;
    TWICE(a); TWICE(b); TWICE(c); TWICE(d); TWICE(e); TWICE(f);
    if (DIFFERS(a) || DIFFERS(b) || DIFFERS(c) || DIFFERS(d) || DIFFERS(e) || DIFFERS(f))
        return unset; // expect-doubt: uninitialized-use unconfirmed-path
    return 0;
}

int of_one_flag(void)
{
    int unset;
    TWICE(a);
    if (!DIFFERS(a))
        return unset; // expect: uninitialized-use
    return 0;
}
