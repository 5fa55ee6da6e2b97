#include <curses.h>
#include <lauxlib.h>
#include <openssl/bn.h>
#include <zlib.h>

int area(void)
{
    int rows, columns;

    getmaxyx(stdscr, rows, columns);
    return rows * columns;
}

void flash_note(const char *note)
{
    WINDOW *window = newwin(1, 40, 0, 0); // expect: resource-leak

    if (window == NULL)
        return;
    waddstr(window, note);
    wrefresh(window);
}

int push_copy(lua_State *state)
{
    char *copy = strdup(luaL_checkstring(state, 1)); // expect: memory-leak

    lua_pushstring(state, copy);
    return 1;
}

int push_descriptor(lua_State *state)
{
    lua_pushinteger(state, dup(0));
    return 1;
}

int error_does_not_return(lua_State *state, const int *value)
{
    if (value == NULL)
        luaL_error(state, "no value");
    return *value;
}

int bits_in(const unsigned char *bytes)
{
    BIGNUM *number = BN_bin2bn(bytes, 8, NULL); // expect: memory-leak

    return number ? BN_num_bits(number) : -1;
}

int read_into(const unsigned char *bytes, BIGNUM *number)
{
    return BN_bin2bn(bytes, 8, number) != NULL;
}

int read_after_closing(gzFile in)
{
    gzclose(in);
    return gzgetc(in); // expect: use-after-close
}
