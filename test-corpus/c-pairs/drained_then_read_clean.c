#include <stdlib.h>

struct node { struct node *next; int value; };
struct stack { struct node *top; };

static struct node *pop(struct stack *s)
{
    struct node *n = s->top;

    if (n != NULL)
        s->top = n->next;
    return n;
}

int drain(struct stack *s)
{
    struct node *n;
    int last = 0;

    while ((n = pop(s)) != NULL) {
        last = n->value;
        free(n);
    }
    return last;
}
