#include <stddef.h>

struct node { struct node *next; int key; };

struct node *unlink_key(struct node *head, int key)
{
    struct node *previous = NULL;

    for (struct node *n = head; n; previous = n, n = n->next) {
        if (n->key != key)
            continue;
        previous->next = n->next; // expect: null-dereference
        break;
    }
    return head;
}
