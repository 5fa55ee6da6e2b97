#include "toolkit/not-here.h"

void log_level(int level);

void through_unseen_name(void)
{
    int level;
    read_level(level); // expect-doubt: uninitialized-use unseen-macro
}

void through_declared_function(void)
{
    int level;
    log_level(level); // expect: uninitialized-use
}
