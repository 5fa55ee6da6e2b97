#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct text { char *bytes; int size; };

static struct text copy_of(const char *source)
{
    struct text made = { strdup(source), 1 };
    return made;
}
static struct text passed_on(const char *source) { return copy_of(source); }
static void drop(struct text text) { free(text.bytes); }

void forgotten(const char *source)
{
    struct text text = passed_on(source); // expect: memory-leak
}

void dropped(const char *source)
{
    drop(passed_on(source));
}

void stored(const char *source, struct text *out)
{
    *out = copy_of(source);
}

void dropped_twice(const char *source)
{
    struct text text = copy_of(source);
    drop(text);
    drop(text); // expect: double-free
}

/* A tag in the low bits does not make it another pointer. */
void tagged(void)
{
    uintptr_t word = (uintptr_t)malloc(8) | 1;
    free((void *)(word & ~(uintptr_t)1));
}
