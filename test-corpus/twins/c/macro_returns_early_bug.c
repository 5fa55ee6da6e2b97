#include <stdlib.h>
#include <string.h>

#define REQUIRE(test) do { if (!(test)) return -1; } while (0)

int frame_length(const unsigned char *data, size_t size)
{
    unsigned char *frame = calloc(1, size + 2); // expect: memory-leak
    int length = -1;

    if (!frame)
        return -1;
    memcpy(frame, data, size);
    REQUIRE(frame[0] == 0x7e);
    length = frame[1];
    free(frame);
    return length;
}
