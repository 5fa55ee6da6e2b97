#include <stdio.h>
#include <stdlib.h>

int has_shebang(FILE *in)
{
    char *line = NULL;
    size_t room = 0;
    int found;

    if (getline(&line, &room, in) < 0) { // expect: memory-leak
        return 0;
    }
    found = line[0] == '#';
    free(line);
    return found;
}
