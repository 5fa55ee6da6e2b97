#include <stdlib.h>
#include <string.h>

int first_value_byte(const char *setting)
{
    char *copy = strdup(setting);
    char *value;
    int byte;

    if (!copy)
        return -1;
    value = copy + 1;
    byte = setting[0] ? *value : 0;
    free(copy);
    return byte;
}
