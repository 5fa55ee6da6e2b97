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

struct slot { pthread_mutex_t mutex; pthread_cond_t ready; int is_full; };
struct ring { struct slot *slots; unsigned next; };

/* Waiting may change `ring->slots`, and it is still the same lock. */
void wait_for_slot(struct ring *ring)
{
    unsigned index = ring->next & 7;
    pthread_mutex_lock(&ring->slots[index].mutex);
    while (!ring->slots[index].is_full)
        pthread_cond_wait(&ring->slots[index].ready, &ring->slots[index].mutex);
    pthread_mutex_unlock(&ring->slots[index].mutex);
}

struct gate { pthread_mutex_t mutex; };
void *malloc(unsigned long size);
static int make_gate(struct gate **made)
{
    struct gate *gate = malloc(sizeof *gate);
    if (!gate)
        return 0;
    pthread_mutex_init(&gate->mutex, 0);
    *made = gate;
    return 1;
}
static void open_gate(struct gate *gate) { pthread_mutex_unlock(&gate->mutex); }
void open_new_gate(void)
{
    static struct gate *gate;
    if (make_gate(&gate))
        open_gate(gate); // expect: unlock-not-held
}
