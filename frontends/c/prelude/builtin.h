/* What every file starts with: a compiler like gcc for a 64-bit target, and the most used parts of
   the C library. A project's own declaration of any of these names takes its place. */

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
typedef void *nullptr_t;

typedef signed char int8_t, int_least8_t, int_fast8_t;
typedef unsigned char uint8_t, uint_least8_t, uint_fast8_t, u_int8_t, u_char, char8_t;
typedef short int16_t, int_least16_t;
typedef unsigned short uint16_t, uint_least16_t, u_int16_t, u_short, char16_t, in_port_t, sa_family_t;
typedef int int32_t, int_least32_t, wchar_t, pid_t, key_t, clockid_t, sig_atomic_t;
typedef unsigned uint32_t, uint_least32_t, u_int32_t, u_int, char32_t, wint_t, uid_t, gid_t, mode_t,
    socklen_t, in_addr_t, useconds_t, pthread_key_t;
typedef long int64_t, int_least64_t, int_fast16_t, int_fast32_t, int_fast64_t, intmax_t, intptr_t,
    ptrdiff_t, ssize_t, off_t, off64_t, time_t, clock_t, suseconds_t;
typedef unsigned long uint64_t, uint_least64_t, uint_fast16_t, uint_fast32_t, uint_fast64_t,
    u_int64_t, u_long, uintmax_t, uintptr_t, size_t, dev_t, ino_t, nfds_t, rlim_t, pthread_t;
typedef __int128 __int128_t;
typedef unsigned __int128 __uint128_t;
typedef float _Float16, _Float32;
typedef double _Float64;
typedef long double _Float128, __float128;
typedef _Bool atomic_bool;
typedef int atomic_int;
typedef unsigned atomic_uint;
typedef long atomic_long;
typedef unsigned long atomic_ulong, atomic_size_t;

typedef struct FILE FILE;
typedef struct DIR DIR;
typedef struct fd_set fd_set;
typedef struct sigset_t sigset_t;
typedef struct pthread_mutexattr_t pthread_mutexattr_t;
typedef struct pthread_rwlock_t pthread_rwlock_t;
typedef struct pthread_cond_t pthread_cond_t;
typedef struct pthread_attr_t pthread_attr_t;
typedef struct sem_t sem_t;
typedef struct mtx_t mtx_t;
typedef struct __va_list __builtin_va_list[1], va_list[1];
typedef struct __jump_state jmp_buf[1], sigjmp_buf[1];
/* Written so that the struct gets no name, and its field no owner. */
typedef typeof(*(struct { int __state, __reentrant; } *)0) pthread_mutex_t;

struct timeval { time_t tv_sec; suseconds_t tv_usec; };
struct timespec { time_t tv_sec; long tv_nsec; };
struct iovec { void *iov_base; size_t iov_len; };
struct pollfd { int fd; short events, revents; };
struct sockaddr_un { sa_family_t sun_family; char sun_path[108]; };
struct dirent { ino_t d_ino; unsigned char d_type; char d_name[256]; };

extern int errno;
extern FILE *stdin, *stdout, *stderr;
extern char *optarg, **environ;
extern int optind;

void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t), *alloca(size_t);
void *reallocarray(void *, size_t, size_t), *aligned_alloc(size_t, size_t), free(void *);
void exit(int), _exit(int), abort(void), longjmp(jmp_buf, int), siglongjmp(sigjmp_buf, int);
char *getenv(const char *), *realpath(const char *, char *), *strerror(int);
int atoi(const char *), abs(int), rand(void), system(const char *), mkstemp(char *);
long atol(const char *), strtol(const char *, char **, int), strtoll(const char *, char **, int);
unsigned long strtoul(const char *, char **, int), strtoull(const char *, char **, int);
double atof(const char *), strtod(const char *, char **);
time_t time(time_t *);

void *memcpy(void *, const void *, size_t), *memmove(void *, const void *, size_t);
void *memset(void *, int, size_t), *memchr(const void *, int, size_t), bzero(void *, size_t);
int memcmp(const void *, const void *, size_t);
size_t strlen(const char *), strnlen(const char *, size_t), wcslen(const wchar_t *);
size_t strspn(const char *, const char *), strcspn(const char *, const char *);
int strcmp(const char *, const char *), strncmp(const char *, const char *, size_t);
int strcasecmp(const char *, const char *), strncasecmp(const char *, const char *, size_t);
char *strcpy(char *, const char *), *strncpy(char *, const char *, size_t);
char *strcat(char *, const char *), *strncat(char *, const char *, size_t);
char *strdup(const char *), *strndup(const char *, size_t), *strtok(char *, const char *);
char *strchr(const char *, int), *strrchr(const char *, int);
char *strstr(const char *, const char *), *strpbrk(const char *, const char *);
wchar_t *wcsdup(const wchar_t *), *wcscpy(wchar_t *, const wchar_t *);

FILE *fopen(const char *, const char *), *fdopen(int, const char *), *tmpfile(void);
FILE *freopen(const char *, const char *, FILE *), *popen(const char *, const char *);
int fclose(FILE *), pclose(FILE *), fflush(FILE *), fileno(FILE *), feof(FILE *), ferror(FILE *);
int fgetc(FILE *), getc(FILE *), getchar(void), fputc(int, FILE *), fseek(FILE *, long, int);
int puts(const char *), fputs(const char *, FILE *), remove(const char *);
int printf(const char *, ...), fprintf(FILE *, const char *, ...);
int sprintf(char *, const char *, ...), snprintf(char *, size_t, const char *, ...);
int sscanf(const char *, const char *, ...), fscanf(FILE *, const char *, ...);
char *fgets(char *, int, FILE *);
long ftell(FILE *);
size_t fread(void *, size_t, size_t, FILE *), fwrite(const void *, size_t, size_t, FILE *);
ssize_t getline(char **, size_t *, FILE *);

int open(const char *, int, ...), openat(int, const char *, int, ...), creat(const char *, mode_t);
int close(int), dup(int), dup2(int, int), pipe(int *), unlink(const char *), socket(int, int, int);
ssize_t read(int, void *, size_t), write(int, const void *, size_t);
DIR *opendir(const char *), *fdopendir(int);
struct dirent *readdir(DIR *);
int closedir(DIR *);
