#include <stdlib.h>
#include <string.h>

size_t total_length(const char **words, int count)
{
    char *copy = NULL;
    size_t total = 0;

    for (int i = 0; i < count; i++) {
        if (words[i]) {
            copy = strdup(words[i]);
            if (copy)
                total += strlen(copy);
        }
        free(copy);
        copy = NULL;
    }
    return total;
}
