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

static char *grow_in_place(char **text, size_t size)
{
    char *larger = realloc(*text, size);
    if (larger)
        *text = larger;
    return larger;
}

int forgets_what_it_grew(void)
{
    char *text = NULL;
    return grow_in_place(&text, 8) != NULL; // expect: memory-leak
}

static int extend(char **text, size_t size)
{
    if (**text == '#')
        return -1;
    char *larger = realloc(*text, size);
    if (!larger) {
        free(*text);
        return -1;
    }
    *text = larger;
    return 0;
}

void frees_after_a_failed_extension(char *text)
{
    if (extend(&text, 64) < 0)
        free(text); // expect: double-free
    else
        free(text);
}
