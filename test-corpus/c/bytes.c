#include <stddef.h>
#include <stdlib.h>
#include <string.h>

struct link { struct link *next; };
struct base { char *name; };
struct item { struct base base; int size; struct link link; };

static void clear(struct base *base) { free(base->name); }

void freed_through_a_cast(const char *name)
{
    struct item item;
    item.base.name = strdup(name);
    clear((struct base *)&item);
}

void freed_through_its_container(const char *name)
{
    struct item item;
    struct link *link = &item.link;
    item.base.name = strdup(name);
    struct item *outer = (struct item *)((char *)link - offsetof(struct item, link));
    free(outer->base.name);
    free(item.base.name); // expect: double-free
}

void copied_between_members(struct item *out)
{
    struct item item;
    out->size = item.size; // expect: uninitialized-use
}

void narrowed(int wide)
{
    char *text = malloc(1); // expect: memory-leak
    wide = 256;
    unsigned char narrow = wide;
    if (narrow)
        free(text);
}

char found_in_a_freed_block(const char *line)
{
    char *copy = strdup(line);
    char *colon = copy ? strchr(copy, ':') : NULL;
    free(copy);
    return colon ? colon[1] : 0; // expect: use-after-free
}

/* Clearing one element leaves the others as they are. */
void fill_next(int count)
{
    struct base *all = calloc(8, sizeof *all);
    if (!all)
        return;
    all[0].name = strdup("a");
    memset(&all[count], 0, sizeof *all);
    free(all[0].name);
    free(all);
}
