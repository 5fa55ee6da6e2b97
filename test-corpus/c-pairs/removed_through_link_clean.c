#include <stdlib.h>

struct node { struct node *next; int key; };

void remove_all(struct node **link, int key)
{
    while (*link != NULL) {
        struct node *n = *link;

        if (n->key == key) {
            *link = n->next;
            free(n);
        } else {
            link = &n->next;
        }
    }
}
