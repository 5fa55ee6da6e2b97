#include <pthread.h>

static pthread_rwlock_t routes_lock = PTHREAD_RWLOCK_INITIALIZER;
int routes[4];

int route_index(int address)
{
    int found = -1;

    pthread_rwlock_rdlock(&routes_lock); // expect: lock-not-released
    for (int i = 0; i < 4 && found < 0; i++) {
        if (routes[i] == address)
            return i;
    }
    pthread_rwlock_unlock(&routes_lock);
    return found;
}
