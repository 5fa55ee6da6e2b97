#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int jobs;

/* Nothing can call a thread's start function for its lock. */
static void *work(void *unused)
{
    pthread_mutex_lock(&lock); // expect: lock-not-released
    jobs++;
    return unused;
}

int start(pthread_t *thread) { return pthread_create(thread, NULL, work, NULL); }

void take_lock(void) { pthread_mutex_lock(&lock); }

void *leave_early(void *stop)
{
    pthread_mutex_lock(&lock); // expect: lock-not-released
    if (stop)
        pthread_exit(NULL);
    pthread_mutex_unlock(&lock);
    return NULL;
}
