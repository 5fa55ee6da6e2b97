/* Each loop changes something in every round. The search must still reach the end of its function. */
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t *locks;
int wanted(void);

void after_another_lock_in_each_round(char *name)
{
    int count = wanted();
    locks = calloc(count, sizeof *locks);
    if (!locks)
        return;
    for (int i = 0; i < count; i++)
        if (pthread_mutex_init(&locks[i], NULL) != 0)
            return;
    free(name);
    free(name); // expect: double-free
}

void after_another_holder_in_each_round(void)
{
    char **words = calloc(64, 64);
    if (!words)
        return;
    char *space = (char *)&words[64];
    for (int i = 0; wanted(); i++) {
        words[i] = space;
        space += 2;
        if (i)
            words[i - 1] = 0;
    }
    free(words);
    free(words); // expect: double-free
}

void after_a_huge_counter(char *name, long *table)
{
    for (long mark = *table & 0x3fffffffffffffff; wanted(); mark++)
        *table = mark;
    free(name);
    free(name); // expect: double-free
}
