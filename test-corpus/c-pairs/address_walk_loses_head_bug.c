#include <netdb.h>
#include <stddef.h>

int has_ipv6(const char *host)
{
    struct addrinfo *all, *each;
    int found = 0;

    if (getaddrinfo(host, NULL, NULL, &all) != 0) // expect: memory-leak
        return 0;
    for (each = all; each != NULL; each = each->ai_next)
        found |= each->ai_family == AF_INET6;
    if (each != NULL)
        freeaddrinfo(each);
    return found;
}
