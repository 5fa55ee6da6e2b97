#include <stdlib.h>

struct image { int references; char *pixels; };
struct buffer { char *bytes; size_t size; };
void report(const char *text);

static void image_put(struct image *image)
{
    if (--image->references == 0) {
        free(image->pixels);
        free(image);
    }
}

int show(struct image *image, int width)
{
    if (width < 0) {
        image_put(image);
        report("too narrow");
    }
    image_put(image); // expect: double-free
    return 0;
}

void show_twice(struct image *image)
{
    image->references++;
    report("first");
    image_put(image);
    image_put(image);
}

void image_get(struct image *image);
void put_both_names(struct image *image)
{
    struct image *second = image;
    image_get(second);
    image_put(image);
    image_put(second);
}

/* Callers cannot tell the implementations of an allocator apart. */
static struct allocator { void (*release)(void *); } allocator;
void platform_free(void *block);
static void plain_free(void *block) { free(block); }
static void padded_free(void *block) { if (block) free((char *)block - 8); }
static void traced_free(void *block) { platform_free(block); }
void choose_allocator(int kind)
{
    if (kind == 0) allocator.release = plain_free;
    if (kind == 1) allocator.release = padded_free;
    if (kind == 2) allocator.release = traced_free;
}
char first_byte(char *block)
{
    allocator.release(block);
    return block[0]; // expect: use-after-free
}

static void swap(struct buffer *a, struct buffer *b)
{
    struct buffer kept = *a;
    *a = *b;
    *b = kept;
}
void refill(struct buffer *out)
{
    struct buffer fresh = { malloc(16), 16 };
    swap(out, &fresh);
    free(fresh.bytes);
}

/* The result belongs to the thread, even where storing it there has failed. */
int remember(void *value);
static int store(void *value, int is_full) { return is_full ? -1 : remember(value); }
int is_full(void);
static char *scratch(void)
{
    char *text = malloc(64);
    store(text, is_full());
    return text;
}
void use_scratch(void)
{
    char *text = scratch();
    if (text)
        text[0] = 0;
}

/* Whatever else the destructor does, the field still holds what it was given. */
struct shelf { struct image *image; };
void forget_cached(struct image *image);
static void image_drop(struct image *image)
{
    if (--image->references == 0) {
        forget_cached(image);
        free(image);
    }
}
void clear_shelf(struct shelf *shelf)
{
    image_drop(shelf->image);
    image_drop(shelf->image); // expect: double-free
}
