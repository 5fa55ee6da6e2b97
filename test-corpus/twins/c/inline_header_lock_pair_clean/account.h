#include <pthread.h>

struct account { pthread_mutex_t mutex; int balance; int savings; };

#define ACCOUNT_LOCK(a) pthread_mutex_lock(&(a)->mutex)

static inline void account_unlock(struct account *a) { pthread_mutex_unlock(&a->mutex); }

int account_debit(struct account *a, int amount);
