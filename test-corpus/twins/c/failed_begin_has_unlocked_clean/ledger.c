#include "ledger.h"

int ledger_begin(struct ledger *l)
{
    pthread_mutex_lock(&l->mutex);
    if (l->sealed) {
        pthread_mutex_unlock(&l->mutex);
        return -1;
    }
    return 0;
}
