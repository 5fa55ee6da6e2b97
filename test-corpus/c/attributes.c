#include <stdio.h>
#include <stdlib.h>

struct pen;
struct ink;
void pen_drop(int flags, struct pen *pen);
void ink_drop(struct ink *ink);
struct pen *pen_make(void) __attribute__((malloc, __malloc__(pen_drop, 2)));
[[gnu::malloc(ink_drop), gnu::returns_nonnull]] struct ink *ink_make(void);
[[gnu::malloc(ink_drop)]] struct ink *ink_grow(struct ink *ink);
[[gnu::malloc(ink_grow)]] struct ink *ink_start(void);
FILE *log_open(void) __attribute__((malloc(fclose)));

void take_all(char *first, int count, char *second) __attribute__((nonnull));
[[gnu::nonnull(2)]] void take_second(char *first, int *second);
[[gnu::returns_nonnull]] char *name_of(int key);
int is_ready(const int *state) __attribute__((pure));
[[__gnu__::__const__]] int is_odd(int number);
void show(int *values, int count) __attribute__((access(read_only, 1, 2)));
[[gnu::access(write_only, 1)]] void fill(int *value);

void never_dropped(void) {
    struct pen *pen = pen_make(); // expect: memory-leak
    (void)pen;
}

void dropped_once(void) {
    pen_drop(0, pen_make());
}

void dropped_twice(void) {
    struct ink *ink = ink_make();
    ink_drop(ink);
    ink_drop(ink); // expect: double-free
}

void kept_when_growing_fails(void) {
    struct ink *ink = ink_start(), *larger = ink_grow(ink);
    ink_drop(larger ? larger : ink);
}

void never_closed(void) {
    FILE *log = log_open(); // expect: resource-leak
    (void)log;
}

void closed(void) {
    FILE *log = log_open();
    if (log)
        fclose(log);
}

void null_for_any_pointer(char *text) {
    take_all(text, 0, NULL); // expect: null-dereference
}

void null_for_the_listed_one(char *text) {
    int *none = NULL;
    take_second(text, none); // expect: null-dereference
}

int still_may_set_and_keep(void) {
    int value;
    take_second(NULL, &value);
    take_second(malloc(1), &value);
    return value;
}

int result_is_never_null(int key) {
    int length;
    if (name_of(key))
        length = 1;
    return length;
}

int asked_twice(const int *state, int number) {
    int value;
    if (is_ready(state) && is_odd(number))
        value = 1;
    return is_ready(state) && is_odd(number) ? value : 0;
}

int pure_sets_nothing(void) {
    int state;
    is_ready(&state);
    return state; // expect: uninitialized-use
}

void read_before_set(void) {
    int values[2];
    show(values, 0);
    int others[2];
    show(others, 2); // expect: uninitialized-use
}

int written_through(void) {
    int value, *freed = malloc(sizeof *freed);
    fill(NULL);
    fill(&value);
    if (!freed)
        return value;
    free(freed);
    fill(freed); // expect: use-after-free
    return value;
}
