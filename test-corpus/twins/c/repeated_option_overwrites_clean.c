#include <stdlib.h>
#include <string.h>

char *output_option(int argc, char **argv)
{
    char *output = NULL;

    for (int i = 1; i + 1 < argc; i++) {
        if (strcmp(argv[i], "-o") == 0) {
            free(output);
            output = strdup(argv[++i]);
        }
    }
    return output;
}
