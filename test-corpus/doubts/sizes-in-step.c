#include <stdlib.h>

struct buffer { int used, room; };
char *grow(void);

char by_stored_sizes(struct buffer *buffer)
{
    char *bytes = NULL;
    if (buffer->used >= buffer->room)
        bytes = grow();
    return bytes[0]; // expect-doubt: null-dereference sizes-in-step
}

char by_given_sizes(int used, int room)
{
    char *bytes = NULL;
    if (used >= room)
        bytes = grow();
    return bytes[0]; // expect: null-dereference
}
