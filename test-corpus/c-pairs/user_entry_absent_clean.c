#include <pwd.h>
#include <stddef.h>

long user_number(const char *name)
{
    struct passwd entry, *found;
    char room[1024];

    if (getpwnam_r(name, &entry, room, sizeof room, &found) != 0)
        return -1;
    if (found == NULL)
        return -1;
    return found->pw_uid;
}
