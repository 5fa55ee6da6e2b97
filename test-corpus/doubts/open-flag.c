#include <unistd.h>

struct file { int is_open, fd; };
void note_closed(void);

static void close_if_open(struct file *file)
{
    if (file->is_open)
        close(file->fd); // expect-doubt: double-close open-flag
}
static void with_unknown_flag(struct file *file)
{
    close(file->fd);
    close_if_open(file);
}
void (*const closer)(struct file *) = with_unknown_flag;

static void close_anyway(struct file *file)
{
    close(file->fd); // expect: double-close
}
static void without_flag(struct file *file)
{
    close(file->fd);
    close_anyway(file);
}
void (*const other_closer)(struct file *) = without_flag;
