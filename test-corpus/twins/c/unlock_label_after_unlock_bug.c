#include <pthread.h>

struct pool { pthread_mutex_t mutex; int idle; };

int pool_run(struct pool *p, int (*job)(void))
{
    int status = -1;

    pthread_mutex_lock(&p->mutex);
    if (p->idle == 0)
        goto out;
    p->idle--;
    pthread_mutex_unlock(&p->mutex);
    status = job();
    if (status != 0)
        goto out;
    pthread_mutex_lock(&p->mutex);
    p->idle++;
out:
    pthread_mutex_unlock(&p->mutex); // expect: unlock-not-held
    return status;
}
