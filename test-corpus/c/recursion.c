#include <stdlib.h>

static void drop_after(char *text, int rounds)
{
    if (rounds > 0)
        drop_after(text, rounds - 1);
    else
        free(text);
}

int used_after(char *text)
{
    drop_after(text, 1);
    return text[0]; // expect: use-after-free
}

void released(void)
{
    drop_after(malloc(4), 7);
}
