#include <stdlib.h>

struct queue { char *head; };
int has_more(void);

void from_a_field(struct queue *queue)
{
    while (has_more())
        free(queue->head); // expect-doubt: double-free relinked-pointer
}

void from_a_variable(char *head)
{
    while (has_more())
        free(head); // expect: double-free
}
