#include <stdlib.h>

int is_sound(void);
#define SOFT_ASSERT(condition) do { if (!(condition)) return -1; } while (0)
#define REQUIRE(condition) do { if (!(condition)) return -1; } while (0)

int asserting(void)
{
    char *text = malloc(16); // expect-doubt: memory-leak failed-assertion
    SOFT_ASSERT(is_sound());
    free(text);
    return 0;
}

int requiring(void)
{
    char *text = malloc(16); // expect: memory-leak
    REQUIRE(is_sound());
    free(text);
    return 0;
}
