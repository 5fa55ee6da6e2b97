#include <stdlib.h>
#include "codec.h"

int codec_init(struct codec *c, int level)
{
    c->window = malloc(64);
    if (!c->window)
        return -1;
    if (level > 9) {
        free(c->window);
        return -1;
    }
    return 0;
}

void codec_destroy(struct codec *c)
{
    free(c->window); // expect: double-free
}
