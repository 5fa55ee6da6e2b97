#include <stdlib.h>

char *or_exit(void)
{
    char *text = malloc(8); // expect-doubt: memory-leak process-ends
    text = realloc(text, 16);
    if (!text)
        exit(1);
    return text;
}

char *or_null(void)
{
    char *text = malloc(8); // expect: memory-leak
    text = realloc(text, 16);
    if (!text)
        return NULL;
    return text;
}
