#include <stdlib.h>

int is_full(void);

static void drop_silently(char *text)
{
    if (is_full())
        free(text);
}
static int drop_and_tell(char *text)
{
    if (!is_full())
        return 0;
    free(text);
    return 1;
}

char after_silent_drop(char *text)
{
    drop_silently(text);
    return text[0]; // expect-doubt: use-after-free unclear-outcome
}

char after_told_drop(char *text)
{
    return drop_and_tell(text) ? text[0] : 0; // expect: use-after-free
}
