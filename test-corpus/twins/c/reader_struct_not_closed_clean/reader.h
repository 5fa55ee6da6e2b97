#include <stdbool.h>

struct reader { int fd; };

bool reader_open(struct reader *r, const char *path);
int reader_next(struct reader *r);
void reader_close(struct reader *r);
