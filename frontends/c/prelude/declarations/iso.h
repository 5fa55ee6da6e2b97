/* The types of ISO C, and the functions whose types matter to their callers. A member whose name
   starts with `_` only takes up the room that the library's own members do. */

typedef signed char int8_t, int_least8_t, int_fast8_t;
typedef unsigned char uint8_t, uint_least8_t, uint_fast8_t, char8_t;
typedef short int16_t, int_least16_t;
typedef unsigned short uint16_t, uint_least16_t, char16_t, fexcept_t;
typedef int int32_t, int_least32_t, wchar_t, sig_atomic_t;
typedef unsigned uint32_t, uint_least32_t, char32_t, wint_t, tss_t;
typedef long int64_t, int_least64_t, int_fast16_t, int_fast32_t, int_fast64_t, intmax_t, intptr_t,
    ptrdiff_t, time_t, clock_t;
typedef unsigned long uint64_t, uint_least64_t, uint_fast16_t, uint_fast32_t, uint_fast64_t,
    uintmax_t, uintptr_t, size_t, wctype_t, thrd_t;
typedef float float_t;
typedef double double_t;
typedef const int *wctrans_t;
typedef struct { long long _integer; long double _real; } max_align_t;

typedef _Bool atomic_bool;
typedef char atomic_char;
typedef signed char atomic_schar, atomic_int_least8_t, atomic_int_fast8_t;
typedef unsigned char atomic_uchar, atomic_uint_least8_t, atomic_uint_fast8_t;
typedef short atomic_short, atomic_int_least16_t;
typedef unsigned short atomic_ushort, atomic_uint_least16_t, atomic_char16_t;
typedef int atomic_int, atomic_int_least32_t, atomic_wchar_t;
typedef unsigned atomic_uint, atomic_uint_least32_t, atomic_char32_t;
typedef long atomic_long, atomic_int_least64_t, atomic_int_fast16_t, atomic_int_fast32_t,
    atomic_int_fast64_t, atomic_intptr_t, atomic_ptrdiff_t, atomic_intmax_t;
typedef unsigned long atomic_ulong, atomic_uint_least64_t, atomic_uint_fast16_t,
    atomic_uint_fast32_t, atomic_uint_fast64_t, atomic_uintptr_t, atomic_size_t, atomic_uintmax_t;
typedef long long atomic_llong;
typedef unsigned long long atomic_ullong;
typedef struct { char _state; } atomic_flag;
typedef enum {
    memory_order_relaxed, memory_order_consume, memory_order_acquire, memory_order_release,
    memory_order_acq_rel, memory_order_seq_cst
} memory_order;

typedef struct { long _state[5]; } mtx_t;
typedef struct { long _state[6]; } cnd_t;
typedef struct { int _state; } once_flag;
typedef int (*thrd_start_t)(void *);
typedef void (*tss_dtor_t)(void *);
enum { thrd_success, thrd_busy, thrd_error, thrd_nomem, thrd_timedout };
enum { mtx_plain, mtx_recursive, mtx_timed };

typedef struct FILE FILE;
typedef struct { long _state[2]; } fpos_t;
typedef struct { int _state[2]; } mbstate_t;
typedef struct { int _state[8]; } fenv_t;
typedef struct { long _state[25]; } jmp_buf[1], sigjmp_buf[1];
typedef struct { int quot, rem; } div_t;
typedef struct { long quot, rem; } ldiv_t;
typedef struct { long long quot, rem; } lldiv_t;
typedef struct { long quot, rem; } imaxdiv_t;

struct timespec { time_t tv_sec; long tv_nsec; };
struct tm {
    int tm_sec, tm_min, tm_hour, tm_mday, tm_mon, tm_year, tm_wday, tm_yday, tm_isdst;
    long tm_gmtoff;
    const char *tm_zone;
};
struct lconv {
    char *decimal_point, *thousands_sep, *grouping, *int_curr_symbol, *currency_symbol;
    char *mon_decimal_point, *mon_thousands_sep, *mon_grouping, *positive_sign, *negative_sign;
    char int_frac_digits, frac_digits, p_cs_precedes, p_sep_by_space, n_cs_precedes, n_sep_by_space;
    char p_sign_posn, n_sign_posn, int_p_cs_precedes, int_p_sep_by_space, int_n_cs_precedes;
    char int_n_sep_by_space, int_p_sign_posn, int_n_sign_posn;
};

extern FILE *stdin, *stdout, *stderr;

void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t), *alloca(size_t);
void *aligned_alloc(size_t, size_t), free(void *);
void exit(int), abort(void), longjmp(jmp_buf, int);
char *getenv(const char *), *strerror(int), *setlocale(int, const char *);
int atoi(const char *), abs(int), rand(void), system(const char *);
long atol(const char *), labs(long), strtol(const char *, char **, int);
long long atoll(const char *), llabs(long long), strtoll(const char *, char **, int);
unsigned long strtoul(const char *, char **, int), strtoumax(const char *, char **, int);
unsigned long long strtoull(const char *, char **, int);
intmax_t strtoimax(const char *, char **, int);
double atof(const char *), strtod(const char *, char **), difftime(time_t, time_t);
double fabs(double), floor(double), ceil(double), sqrt(double), pow(double, double);
div_t div(int, int);
ldiv_t ldiv(long, long);
lldiv_t lldiv(long long, long long);
time_t time(time_t *), mktime(struct tm *);
struct tm *gmtime(const time_t *), *localtime(const time_t *);
size_t strftime(char *, size_t, const char *, const struct tm *);
struct lconv *localeconv(void);

void *memcpy(void *, const void *, size_t), *memmove(void *, const void *, size_t);
void *memset(void *, int, size_t), *memchr(const void *, int, size_t);
int memcmp(const void *, const void *, size_t);
size_t strlen(const char *), wcslen(const wchar_t *);
size_t strspn(const char *, const char *), strcspn(const char *, const char *);
int strcmp(const char *, const char *), strncmp(const char *, const char *, size_t);
char *strcpy(char *, const char *), *strncpy(char *, const char *, size_t);
char *strcat(char *, const char *), *strncat(char *, const char *, size_t);
char *strdup(const char *), *strndup(const char *, size_t), *strtok(char *, const char *);
char *strchr(const char *, int), *strrchr(const char *, int);
char *strstr(const char *, const char *), *strpbrk(const char *, const char *);
wchar_t *wcsdup(const wchar_t *), *wcscpy(wchar_t *, const wchar_t *);
size_t mbstowcs(wchar_t *, const char *, size_t), wcstombs(char *, const wchar_t *, size_t);
size_t mbrtowc(wchar_t *, const char *, size_t, mbstate_t *), wcrtomb(char *, wchar_t, mbstate_t *);

FILE *fopen(const char *, const char *), *freopen(const char *, const char *, FILE *), *tmpfile(void);
int fclose(FILE *), fflush(FILE *), feof(FILE *), ferror(FILE *);
int fgetc(FILE *), getc(FILE *), getchar(void), fputc(int, FILE *), fseek(FILE *, long, int);
int puts(const char *), fputs(const char *, FILE *), remove(const char *);
int printf(const char *, ...), fprintf(FILE *, const char *, ...);
int sprintf(char *, const char *, ...), snprintf(char *, size_t, const char *, ...);
int vsnprintf(char *, size_t, const char *, va_list), vfprintf(FILE *, const char *, va_list);
int sscanf(const char *, const char *, ...), fscanf(FILE *, const char *, ...);
char *fgets(char *, int, FILE *);
long ftell(FILE *);
size_t fread(void *, size_t, size_t, FILE *), fwrite(const void *, size_t, size_t, FILE *);
