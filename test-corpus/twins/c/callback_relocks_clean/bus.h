#include <pthread.h>

struct bus { pthread_mutex_t mutex; int events; };

void bus_bump(struct bus *b);
void bus_with_lock(struct bus *b, void (*action)(struct bus *));
