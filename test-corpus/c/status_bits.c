#include <stdint.h>
#include <stdlib.h>

enum { FATAL = 2, ALERT = 16, ANY_FAILURE = FATAL | 4 };

int check(int status, int is_mixed)
{
    char *message = NULL;
    if (is_mixed) {
        message = malloc(8);
        status |= ALERT | FATAL;
    }
    if (status & ANY_FAILURE)
        free(message);
    return status;
}

int check_with_alert_only(int status, int is_mixed)
{
    char *message = NULL;
    if (is_mixed) {
        message = malloc(8); // expect: memory-leak
        status |= ALERT;
    }
    if (status & ANY_FAILURE)
        free(message);
    return status;
}

int without_their_header(int is_new)
{
    char *old = NULL;
    int is_fresh = TRUE;
    if (!is_new) {
        is_fresh = FALSE;
        old = malloc(8);
    }
    if (!is_fresh)
        free(old);
    return is_fresh;
}
