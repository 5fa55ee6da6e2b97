#include <stdlib.h>

struct state { int code; };
static struct state shared;

static void drop(struct state *state) { free(state); }

int of_a_variable(void)
{
    drop(&shared); // expect: invalid-free
    struct state *state = &shared;
    return state->code; // expect-doubt: use-after-free freed-variable
}

int of_a_block(struct state *state)
{
    drop(state);
    return state->code; // expect: use-after-free
}
