#include <stdlib.h>
#include <string.h>

struct note { struct note *next, **previous; const char *title; };
struct board { struct note *first; };

static void unpin(struct note *note)
{
    if (note->next)
        note->next->previous = note->previous;
    *note->previous = note->next;
}

/* The head changes through the first note's own pointer to it. */
void clear(struct board *board)
{
    struct note *note;
    while ((note = board->first) != NULL) {
        unpin(note);
        free(note);
    }
}

void clear_without_unpinning(struct board *board)
{
    struct note *note;
    while ((note = board->first) != NULL)
        free(note); // expect: double-free
}

static struct note *find(struct board *board, const char *title)
{
    for (struct note *note = board->first; note; note = note->next)
        if (strcmp(note->title, title) == 0)
            return note;
    return NULL;
}

/* Gives back the note that already has this title, and then does not take the new one. */
static struct note *pin(struct board *board, struct note *note)
{
    struct note *rival = find(board, note->title);
    if (rival)
        return rival;
    note->next = board->first;
    board->first = note;
    return NULL;
}

void add(struct board *board, const char *title)
{
    struct note *note = calloc(1, sizeof *note);
    if (!note)
        return;
    note->title = title;
    pin(board, note);
}

static struct note *after_welcome(struct board *board) { return find(board, "welcome")->next; }
struct note *(*const follower)(struct board *) = after_welcome;
int has(struct board *board, const char *title) { return find(board, title) != NULL; }
int lacks(struct board *board, const char *title) { return find(board, title) == NULL; }
