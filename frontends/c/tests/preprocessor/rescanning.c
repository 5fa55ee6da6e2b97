/* A macro is not replaced inside its own replacement, and a name passed over stays so. */
#define total total + 1
#define ping pong(ping)
#define pong(x) x ping pong
#define same(x) x
total; same(total); same(same(total)); ping; pong(2); pong(ping)(3);

/* The name of a function-like macro takes its arguments from whatever follows. */
#define twice(x) x x
#define picker twice
#define opener twice(
picker(a); picker; picker
(b); opener c); same(twice)(d); same(same)(same)(e); twice(twice)(f);
#define outer(x) x + inner
#define inner(x) outer(x)
outer(1)(2)(3)(4);

/* Arguments are expanded first, but are split before that. */
#define pair 1, 2
#define first(a, b) a
#define apply(m, args) m(args)
#define apply_group(m, args) m args
apply(first, pair); apply_group(first, (7, 8)); first((1, 2), 3); first({4, 5});

/* Deferring a use by one scan. */
#define nothing
#define none()
#define later(m) m none()
#define answer() 42
later(answer)(); same(later(answer)()); answer nothing (); same(answer nothing ());
#define again() more later(indirect)()()
#define indirect() again
same(same(again()));

/* A painted name that is collected as an argument. */
#define close_it same(close_it
close_it);

/* Empty arguments, definitions that change, and parentheses that are not parameters. */
#define three(a, b, c) <a|b|c>
three(,,); three(1,,3); three((,),,()); same();
#define spaced (x) x
spaced(1);
#define value 1
#define uses value
uses;
#undef value
uses;
#define value 2
uses;
#pragma push_macro("value")
#undef value
uses;
#pragma pop_macro("value")
uses;
