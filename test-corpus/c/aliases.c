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
