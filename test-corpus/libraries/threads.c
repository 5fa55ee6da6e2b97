#include <pthread.h>
#include <stdlib.h>

static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
void *work(void *job);

int try_twice(void)
{
    for (int round = 0; round < 2; round++) {
        if (pthread_rwlock_trywrlock(&table) != 0)
            return -1;
        pthread_rwlock_unlock(&table);
    }
    return 0;
}

int start(pthread_t *thread)
{
    int *job = calloc(1, sizeof *job); // expect: memory-leak

    return job ? pthread_create(thread, NULL, work, job) != 0 : 1;
}

void start_and_trust(pthread_t *thread)
{
    pthread_create(thread, NULL, work, calloc(1, 4));
}

int computed_elsewhere(void)
{
    pthread_t thread;
    int answer;

    if (pthread_create(&thread, NULL, work, &answer) != 0)
        return -1;
    pthread_join(thread, NULL);
    return answer;
}

static void unlock(void *unused)
{
    pthread_mutex_unlock(&lock);
}

void guarded(int stops)
{
    pthread_mutex_lock(&lock);
    pthread_cleanup_push(unlock, NULL);
    if (stops)
        pthread_exit(NULL);
    pthread_cleanup_pop(1);
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
}
