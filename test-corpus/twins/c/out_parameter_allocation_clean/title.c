#include <stdlib.h>

int copy_word(const char *text, char **word);

int starts_with_capital(const char *text)
{
    char *word;

    if (copy_word(text, &word) != 0)
        return -1;
    if (word[0] < 'A' || word[0] > 'Z') {
        free(word);
        return 0;
    }
    free(word);
    return 1;
}
