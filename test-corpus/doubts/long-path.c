#include <stddef.h>

int is_set(int option);
int *make(void);
#define SKIP(option) if (is_set(option)) return 0

int after_many_branches(void)
{
    int *cell = NULL;
    if (is_set(0))
        cell = make();
    SKIP(1); SKIP(2); SKIP(3); SKIP(4); SKIP(5); SKIP(6); SKIP(7); SKIP(8); SKIP(9); SKIP(10);
    return *cell; // expect-doubt: null-dereference long-path
}

int after_few_branches(void)
{
    int *cell = NULL;
    if (is_set(0))
        cell = make();
    SKIP(1); SKIP(2);
    return *cell; // expect: null-dereference
}
