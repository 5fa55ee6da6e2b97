#include <stdlib.h>
#include <sys/tree.h>
#include <wayland-server-core.h>

struct output { int scale; struct wl_listener destroy; struct wl_list link; };

int scale_of(struct wl_listener *listener)
{
    struct output *output = wl_container_of(listener, output, destroy);

    return output->scale;
}

void free_outputs(struct wl_list *all)
{
    struct output *output, *after;

    wl_list_for_each_safe(output, after, all, link)
        free(output);
}

void free_while_walking(struct wl_list *all)
{
    struct output *output;

    wl_list_for_each(output, all, link) // expect: use-after-free
        free(output);
}

struct word { int count; RB_ENTRY(word) link; };
RB_HEAD(words, word);
RB_GENERATE_STATIC(words, word, link, compare_words);

int free_words(struct words *all)
{
    struct word *word, *after;
    int total = 0;

    RB_FOREACH_SAFE(word, words, all, after) {
        total += word->count;
        RB_REMOVE(words, all, word);
        free(word);
    }
    return total;
}

void add_word(struct words *all)
{
    struct word *word = calloc(1, sizeof *word);

    if (word != NULL)
        RB_INSERT(words, all, word);
}
