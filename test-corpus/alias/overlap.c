#include <stdio.h>
#include <string.h>

struct pair { char left[8], right[8]; };

static void scale(int *restrict to, const int *restrict from) { *to = 2 * *from; }
static void shift(int to[restrict], int *__restrict const from) { *to = *from; }
static int dot(const int *restrict a, const int *restrict b) { return *a * *b; }
static void add(int *restrict to, int *from) { *to += from != 0; }
static void both(int *restrict a, int *restrict b) { if (a && b) *a = *b; }

void same(char *text) { memcpy(text, text, 4); } // expect: overlapping-arguments
void copied(char *text) { char *from = text; strcpy(text, from); } // expect: overlapping-arguments
void member(struct pair *p) { strcat(p->left, p->left); } // expect: overlapping-arguments
void printed(char *text) { snprintf(text, 8, "%d%s", 1, text); } // expect: overlapping-arguments
void restricted(int *v) { scale(v, v); } // expect: overlapping-arguments
void restricted_array(int *v) { shift(v, v); } // expect: overlapping-arguments

void moved(char *text) { memmove(text, text, 4); }
void halves(char *text) { memcpy(text, text + 4, 4); }
void members(struct pair *p) { strcpy(p->left, p->right); }
void unrelated(char *a, char *b) { strcpy(a, b); }
void guarded(char *a, char *b) { if (a != b) strcpy(a, b); }
void nothing(char *text) { memcpy(text, text, 0); }
void address(char *text) { sprintf(text, "%p", text); }
int only_read(int *v) { return dot(v, v); }
void one_restricted(int *v) { add(v, v); }
void nulls(void) { both(0, 0); }
