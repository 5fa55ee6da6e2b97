#include <stdlib.h>
#include <string.h>

#define REQUIRE(test) do { if (!(test)) goto done; } while (0)

int frame_length(const unsigned char *data, size_t size)
{
    unsigned char *frame = calloc(1, size + 2);
    int length = -1;

    if (!frame)
        return -1;
    memcpy(frame, data, size);
    REQUIRE(frame[0] == 0x7e);
    length = frame[1];
done:
    free(frame);
    return length;
}
