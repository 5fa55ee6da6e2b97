#include <stdlib.h>
#include <string.h>

struct label { char *text; };

int compare_with_copy(const char *text)
{
    struct label original, copy;
    int same;

    original.text = strdup(text);
    if (!original.text)
        return -1;
    copy = original;
    same = strcmp(copy.text, text) == 0;
    free(copy.text);
    free(original.text); // expect: double-free
    return same;
}
