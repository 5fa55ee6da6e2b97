#include <stddef.h>

int matches(int index, int key);
static int cells[16];

static int *search(int key)
{
    for (int i = 0; i < 16; i++)
        if (matches(i, key))
            return &cells[i];
    return NULL;
}
static int *pick(int key)
{
    if (matches(0, key))
        return &cells[0];
    return NULL;
}
int has(int key) { return search(key) != NULL && pick(key) != NULL; }

static int searched(int key) { return *search(key); } // expect-doubt: null-dereference search-result
static int picked(int key) { return *pick(key); } // expect: null-dereference
int (*const readers[])(int) = { searched, picked };
