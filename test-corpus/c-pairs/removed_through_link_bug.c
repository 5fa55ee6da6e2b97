#include <stdlib.h>

struct node { struct node *next; int key; };

void remove_all(struct node **link, int key)
{
    while (*link != NULL) {
        struct node *n = *link;

        if (n->key == key) {
            free(n);
            *link = n->next; // expect: use-after-free
        } else {
            link = &n->next;
        }
    }
}
