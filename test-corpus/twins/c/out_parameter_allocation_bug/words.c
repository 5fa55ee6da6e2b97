#include <string.h>

int copy_word(const char *text, char **word)
{
    if (*text == '\0')
        return -1;
    *word = strndup(text, strcspn(text, " "));
    return *word ? 0 : -1;
}
