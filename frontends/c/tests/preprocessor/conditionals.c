#define ONE 1
#define EMPTY
#define sum(a, b) ((a) + (b))
#define has_one defined(ONE)
#if ONE && defined EMPTY && !defined(MISSING) && MISSING == 0 && has_one
a
#endif
#if sum(ONE, 2) * 2 == 6 && 7 / 2 == 3 && -7 % 4 == -3 && (1 << 40) > 0 && 2 + 3 * 4 == 14
b
#endif
#if -1 < 0u
wrong
#elif -1 < 0 && 0xffffffffffffffff > 0 && (1 ? -1 : 0u) > 0 && ~0 == -1 && (-8 >> 1) == -4
c
#else
wrong
#endif
#if 0 && 1 / 0 || 'A' == 65 && '\n' == 10 && '\377' < 0 && 010 == 8 && 0b11 == 3 && (0 ? 1 : 0 ? 2 : 3) == 3
d
#endif
#if 0
#  if 1
wrong
#  else
wrong
#  endif
#  unknown directive
#elif 1
#  ifndef ONE
wrong
#  elif EMPTY + 1
e
#  elif 1
wrong
#  endif
#elif 1
wrong
#endif
sum(1,
#ifdef ONE
    2
#else
    3
#endif
)
#
/* before */ # /* between */ define AFTER_COMMENT /* spanning
   lines */ f
AFTER_COMMENT
EMPTY # define NOT_A_DIRECTIVE
#define SPLI\
CED g \
  h
SPLICED na\
me "str\
ing" // a comment \
that goes on
%:define DIGRAPH(x) %:x
DIGRAPH(i) a+++++b 1.e+3 0x1p-2 1..2 a...b "/* kept */" '//' x/**/y
__LINE__ __COUNTER__ __COUNTER__
headers_go_here
#include "guarded.h"
#include "guarded.h"
#define NAME(x) #x
#define ITEM(x) x = 1;
#include NAME(items.h)
#undef ITEM
#define ITEM(x) x,
enum {
#include "items.h"
};
#if __has_include("items.h") && !__has_include("absent.h")
j
#endif
