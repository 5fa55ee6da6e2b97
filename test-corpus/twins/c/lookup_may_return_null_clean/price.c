#include "catalog.h"

int price_of(int id)
{
    const struct item *item = catalog_find(id);

    if (!item)
        return -1;
    return item->price;
}
