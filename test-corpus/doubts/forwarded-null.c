#include <stddef.h>

int is_due(void);

static int read_far(int *cell) { return *cell; } // expect-doubt: null-dereference forwarded-null
static int pass_if_due(int *cell) { return is_due() ? read_far(cell) : 0; }
int past_a_branch(void) { return pass_if_due(NULL); }

static int read_near(int *cell) { return *cell; } // expect: null-dereference
static int pass_on(int *cell) { return read_near(cell); }
int straight(void) { return pass_on(NULL); }
