#include "codec.h"

int try_codec(int level)
{
    struct codec c;
    int status = codec_init(&c, level);

    codec_destroy(&c);
    return status;
}
