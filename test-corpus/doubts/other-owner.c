#include <stdlib.h>

int is_cached(void);
void remember(char *text);

static char *maybe_kept(void)
{
    char *text = malloc(16);
    if (is_cached())
        remember(text);
    return text;
}
static char *never_kept(void) { return malloc(16); }

void from_keeper(void)
{
    char *text = maybe_kept(); // expect-doubt: memory-leak other-owner
}

void from_maker(void)
{
    char *text = never_kept(); // expect: memory-leak
}
