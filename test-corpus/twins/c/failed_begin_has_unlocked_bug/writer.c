#include "ledger.h"

int ledger_add(struct ledger *l, int amount)
{
    int status = ledger_begin(l);

    if (status == 0)
        l->sum += amount;
    pthread_mutex_unlock(&l->mutex); // expect: unlock-not-held
    return status;
}
