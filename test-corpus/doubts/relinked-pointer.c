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
