#include <stdlib.h>
#include "backend.h"

static int *heap_acquire(void) { return malloc(sizeof(int)); }
static void heap_release(int *cell) { free(cell); }

const struct backend heap_backend = { .acquire = heap_acquire, .release = heap_release };
