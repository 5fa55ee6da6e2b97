#ifdef WITH_CLOCK
static void read_clock(int *now) { }
#else
static void read_clock(int *now) { *now = 1; }
#endif
static void read_nothing(int *now) { }

int with_varying_callee(void)
{
#ifdef WITH_CLOCK
    int now;
    read_clock(&now);
    return now; // expect-doubt: uninitialized-use mixed-configurations
#endif
    return 0;
}

int with_fixed_callee(void)
{
#ifdef WITH_CLOCK
    int now;
    read_nothing(&now);
    return now; // expect: uninitialized-use
#endif
    return 0;
}
