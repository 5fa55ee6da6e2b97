#include <stddef.h>

/* Error codes are the largest values of size_t. */
static int is_error(size_t code) { return code > (size_t)-20; }

static size_t read_width(const char *header, size_t size, unsigned *width)
{
    if (size < 4)
        return (size_t)-3;
    *width = header[0];
    return 4;
}

unsigned checked(const char *header, size_t size)
{
    unsigned width;
    return is_error(read_width(header, size, &width)) ? 0 : width;
}

unsigned checked_for_zero(const char *header, size_t size)
{
    unsigned width;
    return read_width(header, size, &width) == 0 ? 0 : width; // expect: uninitialized-use
}
