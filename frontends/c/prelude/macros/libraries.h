/* The macros of widely used libraries: those that assign, declare, loop or leave, and the
   constants that results are tested against. */

/* What the header of any library, or one that the build generates, is likely to include. */
#pragma header usual
#include <float.h>
#include <limits.h>
#include <stdbool.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <fcntl.h>
#include <unistd.h>
#include <pthread.h>
#include <sys/stat.h>
#define MAP_FAILED ((void *)-1)
/* GLib's models apply in any file, and without these they would show leaks that are not there. */
#define g_autofree __attribute__((cleanup(g_autoptr_cleanup_generic_gfree)))
#define g_autoptr(type) __attribute__((cleanup(glib_autoptr_cleanup_##type))) type *
#define g_auto(type) __attribute__((cleanup(glib_auto_cleanup_##type))) type
#define g_autolist(type) __attribute__((cleanup(glib_listautoptr_cleanup_##type))) GList *
#define g_autoslist(type) __attribute__((cleanup(glib_slistautoptr_cleanup_##type))) GSList *

#pragma header glib.h glib-* glib/* gmodule.h gio/* gtk/* gdk/* gdk-pixbuf/* gst/* pango/*
#pragma header json-glib/* libsoup/* libnotify/* adwaita.h
#include <usual>
#define FALSE 0
#define TRUE 1
#define G_SOURCE_REMOVE 0
#define G_SOURCE_CONTINUE 1
#define G_MININT (-2147483647 - 1)
#define G_MAXINT 2147483647
#define G_MAXUINT 4294967295U
#define G_MAXINT64 9223372036854775807L
#define G_MAXUINT64 18446744073709551615UL
#define G_MAXSIZE 18446744073709551615UL
#define G_DIR_SEPARATOR '/'
#define G_DIR_SEPARATOR_S "/"
#define G_GINT64_FORMAT "li"
#define G_GUINT64_FORMAT "lu"
#define G_GSIZE_FORMAT "lu"
#define G_GSSIZE_FORMAT "li"
#define G_BEGIN_DECLS
#define G_END_DECLS
#define G_STMT_START do
#define G_STMT_END while (0)
#define G_GNUC_UNUSED __attribute__((unused))
#define G_GNUC_NORETURN __attribute__((noreturn))
#define G_GNUC_BEGIN_IGNORE_DEPRECATIONS
#define G_GNUC_END_IGNORE_DEPRECATIONS
#define G_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define G_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define G_N_ELEMENTS(array) (sizeof(array) / sizeof((array)[0]))
#define GINT_TO_POINTER(number) ((void *)(long)(number))
#define GUINT_TO_POINTER(number) ((void *)(unsigned long)(number))
#define GPOINTER_TO_INT(pointer) ((int)(long)(pointer))
#define GPOINTER_TO_UINT(pointer) ((unsigned)(unsigned long)(pointer))
#define G_LOCK_DEFINE_STATIC(name) static GMutex __lock_##name
#define G_LOCK(name) g_mutex_lock(&__lock_##name)
#define G_UNLOCK(name) g_mutex_unlock(&__lock_##name)
/* A failed precondition is a mistake of the caller, so it is taken to hold, as an assertion is. */
#define g_assert(condition) assert(condition)
#define g_assert_true(condition) assert(condition)
#define g_assert_false(condition) assert(!(condition))
#define g_assert_nonnull(pointer) assert((pointer) != 0)
#define g_assert_null(pointer) assert((pointer) == 0)
#define g_assert_no_error(error) assert((error) == 0)
#define g_assert_not_reached() __builtin_unreachable()
#define g_return_if_fail(condition) assert(condition)
#define g_return_val_if_fail(condition, result) assert(condition)
#define g_return_if_reached() __builtin_unreachable()
#define g_return_val_if_reached(result) __builtin_unreachable()
#define g_new(type, count) ((type *)g_malloc_n(count, sizeof(type)))
#define g_new0(type, count) ((type *)g_malloc0_n(count, sizeof(type)))
#define g_renew(type, old, count) ((type *)g_realloc_n(old, count, sizeof(type)))
#define g_try_new(type, count) ((type *)g_try_malloc_n(count, sizeof(type)))
#define g_try_new0(type, count) ((type *)g_try_malloc0_n(count, sizeof(type)))
#define g_slice_new(type) ((type *)g_slice_alloc(sizeof(type)))
#define g_slice_new0(type) ((type *)g_slice_alloc0(sizeof(type)))
#define g_slice_free(type, block) g_slice_free1(sizeof(type), block)
#define g_alloca(size) alloca(size)
#define g_newa(type, count) ((type *)alloca(sizeof(type) * (count)))
#define g_steal_pointer(place) \
    ({ __auto_type __place = (place); __auto_type __taken = *__place; *__place = 0; __taken; })
#define g_clear_pointer(place, release) \
    do { __auto_type __old = g_steal_pointer(place); if (__old) release(__old); } while (0)
#define g_clear_object(place) g_clear_pointer(place, g_object_unref)
#define g_list_next(link) ((link) ? ((GList *)(link))->next : 0)
#define g_list_previous(link) ((link) ? ((GList *)(link))->prev : 0)
#define g_slist_next(link) ((link) ? ((GSList *)(link))->next : 0)
#define g_ptr_array_index(array, at) ((array)->pdata[at])
#define g_array_index(array, type, at) (((type *)(array)->data)[at])
#define g_array_append_val(array, value) g_array_append_vals(array, &(value), 1)

#pragma header Python.h python*/Python.h
#include <usual>
#define PY_SSIZE_T_MAX 9223372036854775807L
#define PY_SSIZE_T_MIN (-9223372036854775807L - 1)
#define Py_LT 0
#define Py_LE 1
#define Py_EQ 2
#define Py_NE 3
#define Py_GT 4
#define Py_GE 5
#define PyMODINIT_FUNC PyObject *
#define PyObject_HEAD PyObject ob_base;
#define PyObject_VAR_HEAD PyVarObject ob_base;
#define PyObject_HEAD_INIT(type) {1, type},
#define PyVarObject_HEAD_INIT(type, size) {{1, type}, size},
#define PyDoc_STR(text) text
#define PyDoc_STRVAR(name, text) static const char name[] = text
#define Py_UNUSED(name) __unused_##name
#define Py_UNREACHABLE() __builtin_unreachable()
#define Py_None (&_Py_NoneStruct)
#define Py_RETURN_NONE return Py_None
#define Py_RETURN_TRUE return PyBool_FromLong(1)
#define Py_RETURN_FALSE return PyBool_FromLong(0)
#define Py_RETURN_NOTIMPLEMENTED return &_Py_NotImplementedStruct
#define Py_CLEAR(place) do { void *__old = (place); (place) = 0; Py_XDECREF(__old); } while (0)
#define Py_SETREF(place, value) \
    do { void *__old = (place); (place) = (value); Py_DECREF(__old); } while (0)
#define Py_XSETREF(place, value) \
    do { void *__old = (place); (place) = (value); Py_XDECREF(__old); } while (0)
#define Py_BEGIN_ALLOW_THREADS { PyThreadState *_save = PyEval_SaveThread();
#define Py_BLOCK_THREADS PyEval_RestoreThread(_save);
#define Py_UNBLOCK_THREADS _save = PyEval_SaveThread();
#define Py_END_ALLOW_THREADS PyEval_RestoreThread(_save); }
#define PyMem_New(type, count) ((type *)PyMem_Malloc((count) * sizeof(type)))
#define PyMem_Resize(place, type, count) ((place) = PyMem_Realloc(place, (count) * sizeof(type)))
#define PyObject_New(type, class) ((type *)_PyObject_New(class))
#define PyObject_GC_New(type, class) ((type *)_PyObject_GC_New(class))

#pragma header lua.h lauxlib.h lualib.h lua5*/* luajit*
#include <usual>
#define LUA_OK 0
#define LUA_YIELD 1
#define LUA_ERRRUN 2
#define LUA_ERRSYNTAX 3
#define LUA_ERRMEM 4
#define LUA_MULTRET (-1)
#define LUA_NOREF (-2)
#define LUA_REFNIL (-1)
#define LUA_TNONE (-1)
#define LUA_TNIL 0
#define LUA_TBOOLEAN 1
#define LUA_TLIGHTUSERDATA 2
#define LUA_TNUMBER 3
#define LUA_TSTRING 4
#define LUA_TTABLE 5
#define LUA_TFUNCTION 6
#define LUA_TUSERDATA 7
#define LUA_TTHREAD 8
#define luaL_argcheck(state, condition, at, text) \
    ((condition) ? (void)0 : (void)luaL_argerror(state, at, text))
#define luaL_argexpected(state, condition, at, type) \
    ((condition) ? (void)0 : (void)luaL_typeerror(state, at, type))

#pragma header openssl/*
#include <usual>
#define SSL_ERROR_NONE 0
#define SSL_ERROR_SSL 1
#define SSL_ERROR_WANT_READ 2
#define SSL_ERROR_WANT_WRITE 3
#define SSL_ERROR_SYSCALL 5
#define SSL_ERROR_ZERO_RETURN 6
#define X509_V_OK 0
#define BIO_NOCLOSE 0
#define BIO_CLOSE 1
#define EVP_MAX_MD_SIZE 64
#define SHA_DIGEST_LENGTH 20
#define SHA256_DIGEST_LENGTH 32
#define SHA512_DIGEST_LENGTH 64
#define STACK_OF(type) struct stack_st_##type
#define BN_bin2bn(bytes, length, into) \
    (__builtin_constant_p(into) ? __BN_from_bytes(bytes, length) : BN_bin2bn(bytes, length, into))
#define BN_lebin2bn(bytes, length, into) \
    (__builtin_constant_p(into) ? __BN_from_bytes(bytes, length) : BN_lebin2bn(bytes, length, into))

#pragma header zlib.h
#include <usual>
#define Z_NULL 0
#define Z_OK 0
#define Z_STREAM_END 1
#define Z_NEED_DICT 2
#define Z_ERRNO (-1)
#define Z_STREAM_ERROR (-2)
#define Z_DATA_ERROR (-3)
#define Z_MEM_ERROR (-4)
#define Z_BUF_ERROR (-5)
#define Z_VERSION_ERROR (-6)
#define Z_NO_FLUSH 0
#define Z_PARTIAL_FLUSH 1
#define Z_SYNC_FLUSH 2
#define Z_FULL_FLUSH 3
#define Z_FINISH 4
#define Z_BLOCK 5
#define Z_DEFAULT_COMPRESSION (-1)
#define Z_NO_COMPRESSION 0
#define Z_BEST_SPEED 1
#define Z_BEST_COMPRESSION 9
#define Z_DEFAULT_STRATEGY 0
#define Z_DEFLATED 8
#define MAX_WBITS 15

#pragma header curses.h ncurses.h ncurses/* ncursesw/*
#include <usual>
#define FALSE 0
#define TRUE 1
#define OK 0
#define ERR (-1)
#define getyx(window, y, x) ((y) = getcury(window), (x) = getcurx(window))
#define getbegyx(window, y, x) ((y) = getbegy(window), (x) = getbegx(window))
#define getmaxyx(window, y, x) ((y) = getmaxy(window), (x) = getmaxx(window))
#define getparyx(window, y, x) ((y) = getpary(window), (x) = getparx(window))
#define getsyx(y, x) getyx(newscr, y, x)
