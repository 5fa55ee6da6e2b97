#include "catalog.h"

int price_of(int id)
{
    const struct item *item = catalog_find(id);

    return item->price; // expect: null-dereference
}
