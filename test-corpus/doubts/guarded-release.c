#include <stdlib.h>

struct text { int size; };
int is_wanted(void);

static void by_stored_size(struct text *text)
{
    char *copy = malloc(16); // expect-doubt: memory-leak guarded-release
    if (text->size)
        free(copy);
}
void (*const handler)(struct text *) = by_stored_size;

static void by_result(struct text *text)
{
    char *copy = malloc(16); // expect: memory-leak
    if (is_wanted())
        free(copy);
}
void (*const other_handler)(struct text *) = by_result;
