#include <dirent.h>
#include <string.h>

int contains(const char *folder, const char *name)
{
    DIR *listing = opendir(folder);
    struct dirent *entry;
    int found = 0;

    if (!listing)
        return -1;
    while ((entry = readdir(listing)) != NULL) {
        if (strcmp(entry->d_name, name) == 0) {
            found = 1;
            break;
        }
    }
    closedir(listing);
    return found;
}
