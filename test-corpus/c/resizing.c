#include <stdlib.h>

static void *resized(void *block, size_t size)
{
    void *result = realloc(block, size);
    if (!result && size)
        abort();
    return result;
}

void grow(size_t size)
{
    char *text = resized(NULL, 1);
    text = resized(text, size);
    free(text);
}

void grow_or_lose(size_t size)
{
    char *text = malloc(1); // expect: memory-leak
    text = realloc(text, size);
    free(text);
}
