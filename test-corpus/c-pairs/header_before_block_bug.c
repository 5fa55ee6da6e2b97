#include <stdlib.h>

struct header { size_t length; };

static char *text_new(size_t length)
{
    struct header *h = calloc(1, sizeof *h + length + 1);

    if (h == NULL)
        abort();
    h->length = length;
    return (char *)(h + 1);
}

static struct header *header_of(char *text)
{
    return (struct header *)text - 1;
}

size_t scratch_length(size_t wanted)
{
    char *text = text_new(wanted);

    free(header_of(text));
    return header_of(text)->length; // expect: use-after-free
}
