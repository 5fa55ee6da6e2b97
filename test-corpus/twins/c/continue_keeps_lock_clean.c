#include <pthread.h>

static pthread_mutex_t total_mutex = PTHREAD_MUTEX_INITIALIZER;
static long total;

void add_until_zero(const int *values)
{
    for (;; values++) {
        pthread_mutex_lock(&total_mutex);
        if (*values < 0) {
            pthread_mutex_unlock(&total_mutex);
            continue;
        }
        total += *values;
        pthread_mutex_unlock(&total_mutex);
        if (*values == 0)
            return;
    }
}
