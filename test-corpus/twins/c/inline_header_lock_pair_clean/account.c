#include "account.h"

int account_debit(struct account *a, int amount)
{
    if (a->balance < amount)
        return 0;
    a->balance -= amount;
    return 1;
}
