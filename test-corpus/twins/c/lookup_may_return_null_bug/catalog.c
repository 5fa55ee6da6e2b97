#include <stddef.h>
#include "catalog.h"

static const struct item items[] = { { 1, 250 }, { 2, 400 } };

const struct item *catalog_find(int id)
{
    for (size_t i = 0; i < sizeof items / sizeof items[0]; i++)
        if (items[i].id == id)
            return &items[i];
    return NULL;
}
