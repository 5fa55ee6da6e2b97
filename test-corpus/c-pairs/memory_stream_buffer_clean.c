#include <stdio.h>
#include <stdlib.h>

size_t rendered_length(int number)
{
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);

    if (out == NULL)
        return 0;
    fprintf(out, "%d", number);
    fclose(out);
    free(text);
    return length;
}
