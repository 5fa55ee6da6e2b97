#include <stdlib.h>

enum verdict { KEEP, DROP, REJECT };

int settle(char *packet, enum verdict v, int *drops)
{
    switch (v) {
    case DROP:
        ++*drops;
        /* fall through */
    case REJECT:
        free(packet);
        return 0;
    default:
        return 1;
    }
}
