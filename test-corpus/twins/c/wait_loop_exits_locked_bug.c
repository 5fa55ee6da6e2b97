#include <pthread.h>

struct queue { pthread_mutex_t mutex; pthread_cond_t filled; int count; int closing; };

int queue_take(struct queue *q)
{
    pthread_mutex_lock(&q->mutex); // expect: lock-not-released
    while (q->count == 0) {
        if (q->closing) {
            return -1;
        }
        pthread_cond_wait(&q->filled, &q->mutex);
    }
    q->count--;
    pthread_mutex_unlock(&q->mutex);
    return 0;
}
