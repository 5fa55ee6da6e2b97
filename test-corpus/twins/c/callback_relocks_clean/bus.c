#include "bus.h"

void bus_bump(struct bus *b)
{
    pthread_mutex_lock(&b->mutex);
    b->events++;
    pthread_mutex_unlock(&b->mutex);
}

void bus_with_lock(struct bus *b, void (*action)(struct bus *))
{
    pthread_mutex_lock(&b->mutex);
    action(b);
    pthread_mutex_unlock(&b->mutex);
}
