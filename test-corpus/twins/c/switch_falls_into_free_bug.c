#include <stdlib.h>

enum verdict { KEEP, DROP, REJECT };

int settle(char *packet, enum verdict v, int *drops)
{
    switch (v) {
    case DROP:
        ++*drops;
        free(packet);
        /* fall through */
    case REJECT:
        free(packet); // expect: double-free
        return 0;
    default:
        return 1;
    }
}
