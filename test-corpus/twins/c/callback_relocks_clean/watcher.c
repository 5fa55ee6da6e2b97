#include "bus.h"

static void count_event(struct bus *b)
{
    b->events++;
}

void watch(struct bus *b)
{
    bus_with_lock(b, count_event);
}
