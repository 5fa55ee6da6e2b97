#include <stddef.h>

int is_known(const char *name);
static int slot;

static int *option(const char *name) { return is_known(name) ? &slot : NULL; }
static int fixed(const char *name) { return *option("width"); } // expect-doubt: null-dereference lookup-by-name

static int *setting(const char *name) { return is_known(name) ? &slot : NULL; }
static int given(const char *name) { return *setting(name); } // expect: null-dereference

int (*const readers[])(const char *) = { fixed, given };
