#include <pthread.h>

static pthread_mutex_t disk, cache, queue, stats;

static void with_cache(void) { pthread_mutex_lock(&cache); pthread_mutex_unlock(&cache); }

void flush(void)
{
    pthread_mutex_lock(&disk); // expect: lock-order
    with_cache();
    pthread_mutex_unlock(&disk);
}

void evict(void)
{
    pthread_mutex_lock(&cache);
    pthread_mutex_lock(&queue);
    pthread_mutex_unlock(&queue);
    pthread_mutex_unlock(&cache);
}

void drain(void)
{
    pthread_mutex_lock(&queue);
    pthread_mutex_lock(&disk);
    pthread_mutex_unlock(&disk);
    pthread_mutex_unlock(&queue);
}

/* Giving up instead of waiting breaks a cycle. */
void count(void)
{
    pthread_mutex_lock(&disk);
    pthread_mutex_lock(&stats);
    pthread_mutex_unlock(&stats);
    pthread_mutex_unlock(&disk);
}

void sample(void)
{
    pthread_mutex_lock(&stats);
    if (pthread_mutex_trylock(&disk) == 0)
        pthread_mutex_unlock(&disk);
    pthread_mutex_unlock(&stats);
}
