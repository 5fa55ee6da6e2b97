#include "bus.h"

static void count_event(struct bus *b)
{
    bus_bump(b);
}

void watch(struct bus *b)
{
    bus_with_lock(b, count_event);
}
