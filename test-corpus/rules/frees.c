#include <alloca.h>
#include <dirent.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

struct option { int id; char *name; int is_owned; };
struct reader { FILE *file; };

void default_text_bug(const char *given) {
    char *name = given ? strdup(given) : "anonymous";
    if (name) puts(name);
    free(name); // expect: invalid-free
}
void default_text_clean(const char *given) {
    char *name = given ? strdup(given) : "anonymous";
    if (name) puts(name);
    if (given) free(name);
}

static void drop(void *block) { free(block); }
void wrapped_bug(void) { char text[8] = "x"; puts(text); drop(text); } // expect: invalid-free
void wrapped_clean(void) { drop(strdup("x")); }

void walked_bug(const char *line) {
    char *text = strdup(line);
    if (!text) return;
    while (*text == ' ') text++;
    puts(text);
    free(text); // expect: invalid-free
}
void walked_clean(const char *line) {
    char *text = strdup(line), *start = text;
    if (!text) return;
    while (*start == ' ') start++;
    puts(start);
    free(text);
}

void found_bug(const char *pair) {
    char *text = strdup(pair);
    if (!text) return;
    char *equals = strchr(text, '=');
    if (equals) text = equals + 1;
    puts(text);
    free(text); // expect: invalid-free
}
void found_clean(const char *pair) {
    char *text = strdup(pair);
    if (!text) return;
    char *equals = strchr(text, '=');
    puts(equals ? equals + 1 : text);
    free(text);
}

static void option_clear(struct option *option) {
    puts("clearing");
    free(option->name); // expect: invalid-free
}
static void option_release(struct option *option) {
    if (option->is_owned) free(option->name);
}
void in_field_bug(void) { struct option option = { 1, "quiet", 0 }; option_clear(&option); }
void in_field_clean(void) { struct option option = { 1, "quiet", 0 }; option_release(&option); }

static void *with_header(size_t size) { size_t *block = malloc(sizeof size + size); if (!block) return NULL; *block = size; return block + 1; }
static void without_header(void *data) { if (data) free((size_t *)data - 1); }
void header_bug(void) { free(with_header(8)); } // expect: invalid-free
void header_clean(void) { without_header(with_header(8)); }

void on_stack_bug(size_t size) {
    char *room = size < 256 ? alloca(size) : malloc(size);
    free(room); // expect: invalid-free
}
void on_stack_clean(size_t size) {
    char *room = size < 256 ? alloca(size) : malloc(size);
    if (size >= 256) free(room);
}

static char *describe(int code) { static char text[16]; sprintf(text, "%d", code); return text; }
void static_result_bug(int code) { char *text = describe(code); puts(text); free(text); } // expect: invalid-free
void static_result_clean(int code) { char *text = strdup(describe(code)); free(text); }

void member_bug(void) { struct option *option = malloc(sizeof *option); if (option) free(&option->name); } // expect: invalid-free
void member_clean(void) { struct option *option = malloc(sizeof *option); if (option) free(&option->id); }

static char empty[1];
static void drop_unless_shared(char *text) { if (text != empty) free(text); }
void sentinel_bug(void) { drop(empty); } // expect: invalid-free
void sentinel_clean(void) { drop_unless_shared(empty); }

void stream_bug(const char *path) { FILE *file = fopen(path, "r"); free(file); } // expect: mismatched-release
void stream_clean(const char *path) { FILE *file = fopen(path, "r"); if (file) fclose(file); }

int either_bug(const char *name, int is_command) {
    FILE *input = is_command ? popen(name, "r") : fopen(name, "r");
    if (!input) return -1;
    return fclose(input); // expect: mismatched-release
}
int either_clean(const char *name, int is_command) {
    FILE *input = is_command ? popen(name, "r") : fopen(name, "r");
    if (!input) return -1;
    return is_command ? pclose(input) : fclose(input);
}

static struct reader *reader_of(const char *command) {
    struct reader *reader = malloc(sizeof *reader);
    if (!reader) return NULL;
    reader->file = popen(command, "r");
    if (!reader->file) { free(reader); return NULL; }
    return reader;
}
static void reader_close(struct reader *reader) {
    fclose(reader->file); // expect: mismatched-release
    free(reader);
}
static void reader_wait(struct reader *reader) { pclose(reader->file); free(reader); }
void in_object_bug(void) { struct reader *reader = reader_of("ls"); if (reader) reader_close(reader); }
void in_object_clean(void) { struct reader *reader = reader_of("ls"); if (reader) reader_wait(reader); }

void mapping_bug(size_t size) {
    void *map = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (map != MAP_FAILED) free(map); // expect: mismatched-release
}
void mapping_clean(size_t size) {
    void *map = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (map != MAP_FAILED) munmap(map, size);
}

void unmapped_bug(size_t size) { void *block = malloc(size); if (block) munmap(block, size); } // expect: mismatched-release
void unmapped_clean(size_t size) { void *block = malloc(size); if (block) free(block); }

void library_bug(void) { void *library = dlopen("libm.so", RTLD_NOW); drop(library); } // expect: mismatched-release
void library_clean(void) { void *library = dlopen("libm.so", RTLD_NOW); if (library) dlclose(library); }
