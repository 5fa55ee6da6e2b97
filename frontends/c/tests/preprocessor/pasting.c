#define glue(a, b) a ## b
#define glue3(a, b, c) a ## b ## c
#define expand_glue(a, b) glue(a, b)
#define left 10
#define right 20
#define leftright found
glue(left, right); expand_glue(left, right); glue(left,); glue(,right); glue(,);
glue3(a, b, c); glue3(, b, c); glue3(a, , c); glue3(a, b, ); glue3(, , c); glue3(,,);
glue(one two, three four); glue(+, =); glue(<<, =); glue(-, >); glue(1, e) glue(1e, +); glue(., 5);
glue(L, "wide"); glue(u8, "narrow"); glue(0x, ff); glue(glu, e)(p, q);
#define around(a, b) before a ## b after
around(,); around(x,); around(,y);
#define fixed half ## way
#define halfway done
fixed;
#define self_glue(a) a ## _glue(1)
self_glue(self);
#define made_operator # ## #
#define quote(x) #x
#define expand_quote(x) quote(x)
expand_quote(a made_operator b);

quote(left); expand_quote(left); quote(); quote(  a   +  b  ); quote(a/**/b); quote(a
   b);
quote("say \"hi\"\n"); quote('\''); quote('"'); quote(\t); quote(f(1, 2)); quote(@);
expand_quote(glue(a, b) + left-right); expand_quote(-left); expand_quote((left));
#define wide_quote(x) L ## #x
wide_quote(text);
#define both(x) #x x x ## _suffix
both(left);
#define two(a, b) expand_quote(a b|a+b)
two(1, 2);
