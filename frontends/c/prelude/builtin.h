/* What every file starts with: a compiler like gcc for a 64-bit target, and what it shares with the
   C library. A project's own declaration of any of these names takes its place. */

#define __STDC__ 1
#define __STDC_HOSTED__ 1
#define __STDC_VERSION__ 201710L
#define __GNUC__ 13
#define __GNUC_MINOR__ 2
#define __GNUC_PATCHLEVEL__ 0
#define __GNUC_STDC_INLINE__ 1
#define __GCC_ASM_FLAG_OUTPUTS__ 1
#define __VERSION__ "13.2.0"
#define __LP64__ 1
#define _LP64 1
#define __CHAR_BIT__ 8
#define __SIZEOF_SHORT__ 2
#define __SIZEOF_INT__ 4
#define __SIZEOF_LONG__ 8
#define __SIZEOF_LONG_LONG__ 8
#define __SIZEOF_POINTER__ 8
#define __SIZEOF_SIZE_T__ 8
#define __SIZEOF_INT128__ 16
#define __SCHAR_MAX__ 127
#define __SHRT_MAX__ 32767
#define __INT_MAX__ 2147483647
#define __LONG_MAX__ 9223372036854775807L
#define __LONG_LONG_MAX__ 9223372036854775807LL
#define __SIZE_TYPE__ unsigned long
#define __PTRDIFF_TYPE__ long
#define __INTPTR_TYPE__ long
#define __UINTPTR_TYPE__ unsigned long
#define __WCHAR_TYPE__ int
#define __ORDER_LITTLE_ENDIAN__ 1234
#define __ORDER_BIG_ENDIAN__ 4321
#define __BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__
#define __ATOMIC_RELAXED 0
#define __ATOMIC_CONSUME 1
#define __ATOMIC_ACQUIRE 2
#define __ATOMIC_RELEASE 3
#define __ATOMIC_ACQ_REL 4
#define __ATOMIC_SEQ_CST 5
#define __DATE__ "Jan  1 1970"
#define __TIME__ "00:00:00"
#define __FUNCTION__ __func__
#define __PRETTY_FUNCTION__ __func__

/* The preprocessor works out the values of these three. */
#define __FILE__ ""
#define __LINE__ 0
#define __COUNTER__ 0

#define __has_include __builtin_has_include
#define __has_include_next __builtin_has_include
#define __has_attribute(name) 1
#define __has_c_attribute(name) 1
#define __has_builtin(name) 1
#define __extension__
#define __real__
#define __imag__
#define _Pragma(text)
#define __pragma(...)
#define __assume(condition) __builtin_assume(condition)
#define _BitInt(width) long

#define nullptr ((void *)0)
#define alignas(...) _Alignas(__VA_ARGS__)
#define alignof(...) _Alignof(__VA_ARGS__)
#define static_assert(...) _Static_assert(__VA_ARGS__)
#define thread_local _Thread_local

#define NULL ((void *)0)
#define assert(...) ((__VA_ARGS__) ? (void)0 : __builtin_unreachable())
#define offsetof(type, member) __builtin_offsetof(type, member)
#define va_start(...) __builtin_va_start(__VA_ARGS__)
#define va_arg(list, type) __builtin_va_arg(list, type)
#define va_copy(to, from) __builtin_va_copy(to, from)
#define va_end(list) __builtin_va_end(list)
#define setjmp(buffer) __builtin_setjmp(buffer)
#define _setjmp(buffer) __builtin_setjmp(buffer)
#define sigsetjmp(buffer, mask) __builtin_setjmp(buffer, mask)

typedef _Bool bool;
enum { false, true };
/* Countless headers define these two, and all alike. */
enum { FALSE, TRUE };
typedef void *nullptr_t;

typedef __int128 __int128_t;
typedef unsigned __int128 __uint128_t;
typedef float _Float16, _Float32;
typedef double _Float64;
typedef long double _Float128, __float128;
typedef struct __va_list { int _offsets[2]; void *_areas[2]; } __builtin_va_list[1], va_list[1];

extern int errno;
