#include <stdlib.h>
#include <string.h>

struct value { int is_text; union { char *text; long number; } as; };

long parsed(const char *word)
{
    struct value v = {1, {strdup(word)}};
    long number;

    if (v.as.text == NULL)
        return 0;
    number = atol(v.as.text);
    free(v.as.text);
    v.as.number = number;
    v.is_text = 0;
    return v.as.number;
}
