#include <stdio.h>

int copy_file(const char *from, const char *to)
{
    FILE *in = fopen(from, "rb"); // expect: resource-leak
    FILE *out = in ? fopen(to, "wb") : NULL;
    int byte;

    if (!in || !out) {
        return -1;
    }
    while ((byte = getc(in)) != EOF)
        putc(byte, out);
    fclose(in);
    return fclose(out);
}
