#include "backend.h"

int touch(int value)
{
    int *cell = heap_backend.acquire();

    if (!cell)
        return -1;
    *cell = value;
    if (value < 0) {
        heap_backend.release(cell);
        return -1;
    }
    heap_backend.release(cell);
    return 0;
}
