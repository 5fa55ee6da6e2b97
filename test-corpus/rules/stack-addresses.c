#include <alloca.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct view { const char *text; size_t length; };
struct parser { struct view *current; int depth; };
static const char *last_error;
void step(struct parser *);

const char *trimmed_bug(const char *line) {
    char copy[64];
    snprintf(copy, sizeof copy, "%s", line);
    char *start = copy;
    while (*start == ' ') start++;
    return start; // expect: dangling-stack-address
}
size_t trimmed_clean(const char *line) {
    char copy[64];
    snprintf(copy, sizeof copy, "%s", line);
    char *start = copy;
    while (*start == ' ') start++;
    return start - copy;
}

static char *fill(char *out, int n) { sprintf(out, "%d", n); return out; }
char *given_back_bug(int n) { char digits[16]; return fill(digits, n); } // expect: dangling-stack-address
char *given_back_clean(int n) { char digits[16]; return strdup(fill(digits, n)); }

struct view in_struct_bug(int n) {
    char digits[16];
    struct view view = { digits, sprintf(digits, "%d", n) };
    return view; // expect: dangling-stack-address
}
struct view in_struct_clean(char digits[16], int n) {
    struct view view = { digits, sprintf(digits, "%d", n) };
    return view;
}

void in_global_bug(int code) {
    char text[32];
    snprintf(text, sizeof text, "error %d", code);
    last_error = text; // expect: dangling-stack-address
}
void in_global_clean(int code) {
    char text[32];
    snprintf(text, sizeof text, "error %d", code);
    last_error = text;
    puts(last_error);
    last_error = NULL;
}

struct view *in_new_block_bug(int n) {
    char digits[16];
    struct view *view = malloc(sizeof *view);
    if (!view) return NULL;
    view->length = sprintf(digits, "%d", n);
    view->text = digits; // expect: dangling-stack-address
    return view;
}
void in_new_block_clean(int n) {
    char digits[16];
    struct view *view = malloc(sizeof *view);
    if (!view) return;
    view->length = sprintf(digits, "%d", n);
    view->text = digits;
    puts(view->text);
    free(view);
}

int not_restored_bug(struct parser *parser) {
    struct view inner = { "", 0 }, *outer = parser->current;
    parser->current = &inner; // expect: dangling-stack-address
    if (parser->depth > 8) return -1;
    parser->current = outer;
    return 0;
}
int not_restored_clean(struct parser *parser) {
    struct view inner = { "", 0 }, *outer = parser->current;
    if (parser->depth > 8) return -1;
    parser->current = &inner;
    step(parser);
    parser->current = outer;
    return 0;
}

static void remember(const char *text) { last_error = text; }
void kept_by_callee_bug(void) { char text[] = "late"; remember(text); } // expect: dangling-stack-address
void kept_by_callee_clean(void) { remember("late"); }

char *from_alloca_bug(size_t size) { char *room = alloca(size); room[0] = 0; return room; } // expect: dangling-stack-address
int from_alloca_clean(size_t size) { char *room = alloca(size); room[0] = 0; return puts(room); }

int *of_parameter_bug(int a, int *b) { return a < *b ? &a : b; } // expect: dangling-stack-address
int *of_parameter_clean(int *a, int *b) { return *a < *b ? a : b; }

size_t literal_bug(const struct view *view) {
    if (!view) {
        view = &(struct view){ "none", 4 };
    }
    return view->length + strlen(view->text); // expect: dangling-stack-address
}
size_t literal_clean(const struct view *view) {
    view = view ? view : &(struct view){ "none", 4 };
    return view->length + strlen(view->text);
}

int after_loop_bug(const int *items) {
    const int *best = items;
    for (int i = 0; i < 4; i++) {
        int doubled = items[i] * 2;
        if (doubled > 10) { best = &doubled; break; }
    }
    return *best; // expect: dangling-stack-address
}
int after_loop_clean(const int *items) {
    const int *best = items;
    for (int i = 0; i < 4; i++) {
        int doubled = items[i] * 2, *seen = &doubled;
        if (*seen > 10) { best = &items[i]; break; }
    }
    return *best;
}
