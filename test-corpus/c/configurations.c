#ifdef WITH_CLOCK
static void read_clock(int *now) { *now = 1; }
#else
static void read_clock(int *now) { }
#endif

int callee_of_the_same_configuration(void)
{
#ifdef WITH_CLOCK
    int now;
    read_clock(&now);
    return now;
#endif
    return 0;
}
