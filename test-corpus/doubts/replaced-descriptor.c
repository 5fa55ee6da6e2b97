#include <fcntl.h>
#include <unistd.h>

void after_a_close(void)
{
    close(1);
    open("/dev/null", O_WRONLY); // expect-doubt: resource-leak replaced-descriptor
}

void on_its_own(void)
{
    open("/dev/null", O_WRONLY); // expect: resource-leak
}
