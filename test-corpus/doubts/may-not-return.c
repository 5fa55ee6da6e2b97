#include "toolkit/not-here.h"

void complain(const char *text);

int after_unseen_name(int count)
{
    int share;
    if (count > 0)
        share = 100 / count;
    else
        give_up("no count");
    return share; // expect-doubt: uninitialized-use may-not-return
}

int after_declared_function(int count)
{
    int share;
    if (count > 0)
        share = 100 / count;
    else
        complain("no count");
    return share; // expect: uninitialized-use
}
