#include <pthread.h>

struct store { pthread_mutex_t *mutex; int count; };

static void enter(pthread_mutex_t *mutex) { if (mutex) pthread_mutex_lock(mutex); }
static void leave(pthread_mutex_t *mutex) { if (mutex) pthread_mutex_unlock(mutex); }

static int count_of(struct store *store)
{
    enter(store->mutex);
    int count = store->count;
    leave(store->mutex);
    return count;
}

int is_empty(struct store *store) { return count_of(store) == 0; }

void add(struct store *store, int amount)
{
    if (amount < 0)
        goto done;
    enter(store->mutex);
    store->count += amount;
done:
    leave(store->mutex); // expect: unlock-not-held
}
