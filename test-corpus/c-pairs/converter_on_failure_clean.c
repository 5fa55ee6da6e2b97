#include <iconv.h>

int to_utf8(char *from, size_t left, char *to, size_t room)
{
    iconv_t converter = iconv_open("UTF-8", "ISO-8859-1");

    if (converter == (iconv_t)-1)
        return -1;
    if (iconv(converter, &from, &left, &to, &room) == (size_t)-1) {
        iconv_close(converter);
        return -1;
    }
    return iconv_close(converter);
}
