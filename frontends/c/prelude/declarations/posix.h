/* The types that POSIX, glibc and Linux add to ISO C, and the functions whose types matter to their
   callers. Where the library names a member by a macro, the name is here a member of a union. */

typedef unsigned char u_int8_t, u_char, cc_t;
typedef unsigned short u_int16_t, u_short, in_port_t, sa_family_t;
typedef int pid_t, key_t, clockid_t, mqd_t, nl_item, regoff_t, pthread_once_t, pthread_spinlock_t;
typedef unsigned u_int32_t, u_int, uid_t, gid_t, id_t, mode_t, socklen_t, in_addr_t, useconds_t,
    pthread_key_t, speed_t, tcflag_t;
typedef long ssize_t, off_t, off64_t, loff_t, suseconds_t, blksize_t, blkcnt_t;
typedef unsigned long u_int64_t, u_long, dev_t, ino_t, nlink_t, nfds_t, rlim_t, pthread_t,
    fsblkcnt_t, fsfilcnt_t, msgqnum_t, msglen_t, shmatt_t, eventfd_t;
typedef char *caddr_t;
typedef void *timer_t, *iconv_t, *nl_catd;
typedef struct __locale *locale_t;
typedef void (*sighandler_t)(int);
typedef enum { P_ALL, P_PID, P_PGID } idtype_t;

typedef struct DIR DIR;
typedef struct { long fds_bits[16]; } fd_set;
typedef struct { unsigned long _bits[16]; } sigset_t;
typedef struct { unsigned long _bits[16]; } cpu_set_t;
typedef struct { long _state[4]; } sem_t;
typedef struct { long _state[7]; } pthread_attr_t;
typedef struct { long _state[7]; } pthread_rwlock_t;
typedef struct { long _state[6]; } pthread_cond_t;
typedef struct { long _state[4]; } pthread_barrier_t;
typedef struct { long _state; } pthread_rwlockattr_t;
typedef struct { int _state; } pthread_mutexattr_t;
typedef struct { int _state; } pthread_condattr_t;
typedef struct { int _state; } pthread_barrierattr_t;
typedef struct { long _state[42]; } posix_spawnattr_t;
typedef struct { long _state[10]; } posix_spawn_file_actions_t;
/* Written so that the struct gets no name, and its field no owner. */
typedef typeof(*(struct { int __state, __reentrant; long _rest[4]; } *)0) pthread_mutex_t;
enum { PTHREAD_MUTEX_STALLED, PTHREAD_MUTEX_ROBUST };
enum { PTHREAD_PRIO_NONE, PTHREAD_PRIO_INHERIT, PTHREAD_PRIO_PROTECT };

struct timeval { time_t tv_sec; suseconds_t tv_usec; };
struct timezone { int tz_minuteswest, tz_dsttime; };
struct itimerval { struct timeval it_interval, it_value; };
struct itimerspec { struct timespec it_interval, it_value; };
struct utimbuf { time_t actime, modtime; };
struct tms { clock_t tms_utime, tms_stime, tms_cutime, tms_cstime; };
struct sched_param { int sched_priority; };
struct rlimit { rlim_t rlim_cur, rlim_max; };
struct rusage {
    struct timeval ru_utime, ru_stime;
    long ru_maxrss, ru_ixrss, ru_idrss, ru_isrss, ru_minflt, ru_majflt, ru_nswap, ru_inblock;
    long ru_oublock, ru_msgsnd, ru_msgrcv, ru_nsignals, ru_nvcsw, ru_nivcsw;
};
struct utsname { char sysname[65], nodename[65], release[65], version[65], machine[65], domainname[65]; };
struct passwd { char *pw_name, *pw_passwd; uid_t pw_uid; gid_t pw_gid; char *pw_gecos, *pw_dir, *pw_shell; };
struct group { char *gr_name, *gr_passwd; gid_t gr_gid; char **gr_mem; };
struct option { const char *name; int has_arg, *flag, val; };
struct utmpx {
    short ut_type; pid_t ut_pid; char ut_line[32], ut_id[4], ut_user[32], ut_host[256];
    int _exit, ut_session; struct { int tv_sec, tv_usec; } ut_tv; int ut_addr_v6[4], _spare[5];
};

union sigval { int sival_int; void *sival_ptr; };
typedef struct { void *ss_sp; int ss_flags; size_t ss_size; } stack_t;
typedef struct {
    int si_signo, si_errno, si_code;
    union {
        struct { pid_t si_pid; uid_t si_uid; union { union sigval si_value; int si_status; }; };
        struct { long si_band; int si_fd; };
        void *si_addr;
        long _room[14];
    };
} siginfo_t;
struct sigaction {
    union { void (*sa_handler)(int); void (*sa_sigaction)(int, siginfo_t *, void *); };
    sigset_t sa_mask; int sa_flags; void (*sa_restorer)(void);
};
struct sigevent {
    union sigval sigev_value; int sigev_signo, sigev_notify;
    void (*sigev_notify_function)(union sigval); pthread_attr_t *sigev_notify_attributes; long _room[4];
};
typedef struct { long _registers[32]; } mcontext_t;
typedef struct ucontext_t {
    unsigned long uc_flags; struct ucontext_t *uc_link; stack_t uc_stack; mcontext_t uc_mcontext;
    sigset_t uc_sigmask; long _room[68];
} ucontext_t;

struct stat {
    dev_t st_dev; ino_t st_ino; nlink_t st_nlink; mode_t st_mode; uid_t st_uid; gid_t st_gid;
    dev_t st_rdev; off_t st_size; blksize_t st_blksize; blkcnt_t st_blocks;
    union { struct timespec st_atim; time_t st_atime; };
    union { struct timespec st_mtim; time_t st_mtime; };
    union { struct timespec st_ctim; time_t st_ctime; };
    long _spare[3];
};
struct statvfs {
    unsigned long f_bsize, f_frsize; fsblkcnt_t f_blocks, f_bfree, f_bavail;
    fsfilcnt_t f_files, f_ffree, f_favail; unsigned long f_fsid, f_flag, f_namemax; int _spare[6];
};
struct dirent { ino_t d_ino; off_t d_off; unsigned short d_reclen; unsigned char d_type; char d_name[256]; };
struct flock { short l_type, l_whence; off_t l_start, l_len; pid_t l_pid; };
struct iovec { void *iov_base; size_t iov_len; };
struct pollfd { int fd; short events, revents; };
struct FTW { int base, level; };
struct aiocb {
    int aio_fildes, aio_lio_opcode, aio_reqprio; volatile void *aio_buf; size_t aio_nbytes;
    struct sigevent aio_sigevent; long _state[4]; off_t aio_offset; long _spare[4];
};
struct termios {
    tcflag_t c_iflag, c_oflag, c_cflag, c_lflag; cc_t c_line, c_cc[32]; speed_t _speeds[2];
};
struct winsize { unsigned short ws_row, ws_col, ws_xpixel, ws_ypixel; };
typedef union epoll_data { void *ptr; int fd; uint32_t u32; uint64_t u64; } epoll_data_t;
struct __attribute__((packed)) epoll_event { uint32_t events; epoll_data_t data; };
struct inotify_event { int wd; uint32_t mask, cookie, len; char name[]; };

typedef struct { long _state[6]; size_t re_nsub; long _flags; } regex_t;
typedef struct { regoff_t rm_so, rm_eo; } regmatch_t;
typedef struct { size_t gl_pathc; char **gl_pathv; size_t gl_offs; int gl_flags; long _hooks[5]; } glob_t;
typedef struct { size_t we_wordc; char **we_wordv; size_t we_offs; } wordexp_t;
enum { WRDE_DOOFFS = 1, WRDE_APPEND, WRDE_NOCMD = 4, WRDE_REUSE = 8, WRDE_SHOWERR = 16, WRDE_UNDEF = 32 };
enum { WRDE_NOSPACE = 1, WRDE_BADCHAR, WRDE_BADVAL, WRDE_CMDSUB, WRDE_SYNTAX };

struct mq_attr { long mq_flags, mq_maxmsg, mq_msgsize, mq_curmsgs, _spare[4]; };
struct ipc_perm { key_t _key; uid_t uid; gid_t gid; uid_t cuid; gid_t cgid; mode_t mode; long _spare[3]; };
struct sembuf { unsigned short sem_num; short sem_op, sem_flg; };
struct msqid_ds {
    struct ipc_perm msg_perm; time_t msg_stime, msg_rtime, msg_ctime; long _bytes;
    msgqnum_t msg_qnum; msglen_t msg_qbytes; pid_t msg_lspid, msg_lrpid; long _spare[2];
};
struct semid_ds {
    struct ipc_perm sem_perm; time_t sem_otime, _high, sem_ctime, _higher;
    unsigned long sem_nsems, _spare[2];
};
struct shmid_ds {
    struct ipc_perm shm_perm; size_t shm_segsz; time_t shm_atime, shm_dtime, shm_ctime;
    pid_t shm_cpid, shm_lpid; shmatt_t shm_nattch; long _spare[2];
};

struct sockaddr { sa_family_t sa_family; char sa_data[14]; };
struct sockaddr_storage { sa_family_t ss_family; char _room[118]; long _aligned; };
struct sockaddr_un { sa_family_t sun_family; char sun_path[108]; };
struct in_addr { in_addr_t s_addr; };
struct in6_addr { union { uint8_t s6_addr[16]; uint16_t s6_addr16[8]; uint32_t s6_addr32[4]; }; };
struct sockaddr_in { sa_family_t sin_family; in_port_t sin_port; struct in_addr sin_addr; unsigned char sin_zero[8]; };
struct sockaddr_in6 {
    sa_family_t sin6_family; in_port_t sin6_port; uint32_t sin6_flowinfo; struct in6_addr sin6_addr;
    uint32_t sin6_scope_id;
};
struct ip_mreq { struct in_addr imr_multiaddr, imr_interface; };
struct ipv6_mreq { struct in6_addr ipv6mr_multiaddr; unsigned ipv6mr_interface; };
struct linger { int l_onoff, l_linger; };
struct cmsghdr { size_t cmsg_len; int cmsg_level, cmsg_type; };
struct msghdr {
    void *msg_name; socklen_t msg_namelen; struct iovec *msg_iov; size_t msg_iovlen;
    void *msg_control; size_t msg_controllen; int msg_flags;
};
struct addrinfo {
    int ai_flags, ai_family, ai_socktype, ai_protocol; socklen_t ai_addrlen;
    struct sockaddr *ai_addr; char *ai_canonname; struct addrinfo *ai_next;
};
struct hostent { char *h_name, **h_aliases; int h_addrtype, h_length; char **h_addr_list; };
struct netent { char *n_name, **n_aliases; int n_addrtype; uint32_t n_net; };
struct servent { char *s_name, **s_aliases; int s_port; char *s_proto; };
struct protoent { char *p_name, **p_aliases; int p_proto; };
struct if_nameindex { unsigned if_index; char *if_name; };
struct ifaddrs {
    struct ifaddrs *ifa_next; char *ifa_name; unsigned ifa_flags; struct sockaddr *ifa_addr, *ifa_netmask;
    union { struct sockaddr *ifa_broadaddr, *ifa_dstaddr; };
    void *ifa_data;
};

extern char *optarg, **environ, *tzname[2];
extern int optind, opterr, optopt;
extern const struct in6_addr in6addr_any, in6addr_loopback;

void _exit(int), siglongjmp(sigjmp_buf, int), bzero(void *, size_t), *reallocarray(void *, size_t, size_t);
char *realpath(const char *, char *), *getcwd(char *, size_t), *mkdtemp(char *);
char *strtok_r(char *, const char *, char **), *strsep(char **, const char *);
size_t strnlen(const char *, size_t);
int strcasecmp(const char *, const char *), strncasecmp(const char *, const char *, size_t);
struct tm *gmtime_r(const time_t *, struct tm *), *localtime_r(const time_t *, struct tm *);
long sysconf(int);

FILE *fdopen(int, const char *), *popen(const char *, const char *);
int pclose(FILE *), fileno(FILE *), mkstemp(char *);
ssize_t getline(char **, size_t *, FILE *), getdelim(char **, size_t *, int, FILE *);
int open(const char *, int, ...), openat(int, const char *, int, ...), creat(const char *, mode_t);
int close(int), dup(int), dup2(int, int), pipe(int *), unlink(const char *), fcntl(int, int, ...);
int stat(const char *, struct stat *), lstat(const char *, struct stat *), fstat(int, struct stat *);
ssize_t read(int, void *, size_t), write(int, const void *, size_t), readlink(const char *, char *, size_t);
ssize_t pread(int, void *, size_t, off_t), pwrite(int, const void *, size_t, off_t);
off_t lseek(int, off_t, int), ftello(FILE *);
DIR *opendir(const char *), *fdopendir(int);
struct dirent *readdir(DIR *);
int closedir(DIR *), munmap(void *, size_t);
void *mmap(void *, size_t, int, int, int, off_t), *dlopen(const char *, int), *dlsym(void *, const char *);
iconv_t iconv_open(const char *, const char *);
size_t iconv(iconv_t, char **, size_t *, char **, size_t *);

pid_t fork(void), getpid(void), waitpid(pid_t, int *, int);
uid_t getuid(void), geteuid(void);
gid_t getgid(void), getegid(void);
struct passwd *getpwnam(const char *), *getpwuid(uid_t), *getpwent(void);
struct group *getgrnam(const char *), *getgrgid(gid_t), *getgrent(void);

int socket(int, int, int);
ssize_t recv(int, void *, size_t, int), send(int, const void *, size_t, int);
uint16_t htons(uint16_t), ntohs(uint16_t);
uint32_t htonl(uint32_t), ntohl(uint32_t);
in_addr_t inet_addr(const char *);
struct hostent *gethostbyname(const char *), *gethostbyaddr(const void *, socklen_t, int);
struct servent *getservbyname(const char *, const char *), *getservbyport(int, const char *);
struct protoent *getprotobyname(const char *), *getprotobynumber(int);
