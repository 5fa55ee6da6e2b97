#include <stdlib.h>

void made_on_one_branch(int share)
{
    int *own = malloc(sizeof *own);
    int *view = share ? own : malloc(sizeof *view);
    free(view);
    free(own); // expect: double-free
}

void kept_by_an_out_parameter(int **kept)
{
    int *made = malloc(sizeof *made);
    if (kept)
        *kept = made;
    else
        free(made);
}

void one_finding_for_many_uses(int *cell)
{
    free(cell);
    cell[0] = 1; // expect: use-after-free
    cell[1] = 2;
}

static int *current_slot;

static void make_slot(int **slot)
{
    static int only;
    if (current_slot)
        only = 1;
    *slot = &only;
}

int fresh_slot(void)
{
    current_slot = NULL;
    make_slot(&current_slot);
    return *current_slot;
}
