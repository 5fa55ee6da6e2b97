#include <pthread.h>

struct ledger { pthread_mutex_t mutex; int sealed; int sum; };

/* Holds the mutex only when it returns 0. */
int ledger_begin(struct ledger *l);
