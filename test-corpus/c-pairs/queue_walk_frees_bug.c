#include <stdlib.h>
#include <sys/queue.h>

struct timer { int due; TAILQ_ENTRY(timer) link; };
TAILQ_HEAD(timers, timer);

void cancel_all(struct timers *all)
{
    struct timer *each;

    TAILQ_FOREACH(each, all, link) { // expect: use-after-free
        TAILQ_REMOVE(all, each, link);
        free(each);
    }
}
