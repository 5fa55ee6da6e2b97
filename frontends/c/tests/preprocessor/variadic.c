#define all(...) [__VA_ARGS__]
#define tail(first, ...) first(__VA_ARGS__)
#define named(first, rest...) first(rest)
#define shown(...) #__VA_ARGS__
all(); all(1); all(1, 2, (3, 4)); tail(f); tail(f,); tail(f, 1, 2); named(g, 1, 2);
shown(); shown(a,b , c);

#define word replaced
#define note(format, ...) print(format, ## __VA_ARGS__)
#define only(...) print(0, ## __VA_ARGS__)
note("a"); note("a",); note("a", word, 2); note("a", note("b")); only(); only(1);

#define nothing
#define optional(a, ...) call(a __VA_OPT__(,) __VA_ARGS__)
#define wrapped(...) __VA_OPT__({ (__VA_ARGS__) })
#define joined(a, ...) a ## __VA_OPT__(_more x) ## _end
#define quoted(...) #__VA_OPT__(has __VA_ARGS__)
optional(1); optional(1,); optional(1, nothing); optional(1, 2, 3); wrapped(); wrapped(word);
joined(p); joined(p, 1); quoted(); quoted(word);

#define fourth(a, b, c, d, ...) d
#define count(...) fourth(__VA_ARGS__, 3, 2, 1, 0)
#define glue(a, b) a ## b
#define by_count(n) glue(takes_, n)
#define dispatch(...) by_count(count(__VA_ARGS__))(__VA_ARGS__)
count(x); count(x, y, z); dispatch(1, 2);
