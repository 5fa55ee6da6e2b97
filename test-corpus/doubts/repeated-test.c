#include <stdlib.h>
#include <string.h>

struct options { int is_named; char *name; };
void show(struct options *, const char *);

void same_test(struct options *options)
{
    char *name = ".";
    if (options->is_named) name = strdup(options->name);
    show(options, name);
    if (options->is_named) free(name); // expect-doubt: invalid-free repeated-test
}

void other_test(struct options *options)
{
    char *name = ".";
    if (options->is_named) name = strdup(options->name);
    show(options, name);
    if (options->name) free(name); // expect: invalid-free
}
