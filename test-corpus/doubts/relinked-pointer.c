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

struct plugin { struct plugin *next; void *library; };
static struct plugin *plugins;
void add_plugin(struct plugin *plugin) { plugin->next = plugins; plugins = plugin; }

static void unlist(struct plugin *plugin)
{
    for (struct plugin **link = &plugins; *link; link = &(*link)->next)
        if (*link == plugin) {
            *link = plugin->next;
            break;
        }
    free(plugin);
}

void unlist_all(void *library)
{
    for (struct plugin **link = &plugins; *link;)
        if ((*link)->library == library) // expect-doubt: use-after-free relinked-pointer
            unlist(*link); // expect-doubt: double-free relinked-pointer
        else
            link = &(*link)->next;
}

struct ring { struct ring *next, *previous; };

void empty_ring(struct ring *head)
{
    while (head->next != head) {
        struct ring *first = head->next;
        first->next->previous = first->previous; // expect-doubt: null-dereference relinked-pointer
        first->previous->next = first->next;
        first->next = first->previous = NULL;
    }
}
