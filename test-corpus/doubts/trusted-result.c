#include <stddef.h>

static int *trusted(int *cells, int index) { return index < 0 ? NULL : cells; }
int first(int *cells, int index) { return trusted(cells, index)[0]; } // expect-doubt: null-dereference trusted-result
int second(int *cells, int index) { return trusted(cells, index)[1]; } // expect-doubt: null-dereference trusted-result

static int *tested(int *cells, int index) { return index < 0 ? NULL : cells; }
int has(int *cells, int index) { return tested(cells, index) != NULL; }
int third(int *cells, int index) { return tested(cells, index)[2]; } // expect: null-dereference
