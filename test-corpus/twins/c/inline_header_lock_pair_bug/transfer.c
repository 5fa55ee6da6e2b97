#include "account.h"

int transfer_to_savings(struct account *a, int amount)
{
    ACCOUNT_LOCK(a); // expect: lock-not-released
    if (!account_debit(a, amount)) {
        return -1;
    }
    a->savings += amount;
    account_unlock(a);
    return 0;
}
