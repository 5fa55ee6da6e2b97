/* The macros of the common headers that only glibc and Linux have. */

#pragma header sysexits.h
#define EX_OK 0
#define EX_USAGE 64
#define EX__BASE 64
#define EX_DATAERR 65
#define EX_NOINPUT 66
#define EX_NOUSER 67
#define EX_NOHOST 68
#define EX_UNAVAILABLE 69
#define EX_SOFTWARE 70
#define EX_OSERR 71
#define EX_OSFILE 72
#define EX_CANTCREAT 73
#define EX_IOERR 74
#define EX_TEMPFAIL 75
#define EX_PROTOCOL 76
#define EX_NOPERM 77
#define EX_CONFIG 78
#define EX__MAX 78

#pragma header getopt.h
#define no_argument 0
#define optional_argument 2
#define required_argument 1

#pragma header sys/file.h
#include <fcntl.h>

#pragma header sys/ioctl.h
#define FIOASYNC 21586
#define FIOCLEX 21585
#define FIONBIO 21537
#define FIONCLEX 21584
#define FIONREAD 21531
#define SIOCGIFADDR 35093
#define SIOCGIFCONF 35090
#define SIOCGIFFLAGS 35091
#define SIOCGIFHWADDR 35111
#define SIOCGIFINDEX 35123
#define SIOCGIFMTU 35105
#define SIOCGIFNETMASK 35099
#define SIOCSIFADDR 35094
#define SIOCSIFFLAGS 35092
#define SIOCSIFHWADDR 35108
#define SIOCSIFMTU 35106
#define SIOCSIFNETMASK 35100
#define TIOCEXCL 21516
#define TIOCGPGRP 21519
#define TIOCGWINSZ 21523
#define TIOCMGET 21525
#define TIOCMSET 21528
#define TIOCNOTTY 21538
#define TIOCSCTTY 21518
#define TIOCSPGRP 21520
#define TIOCSWINSZ 21524

#pragma header sys/epoll.h
#include <stdint.h>
#include <endian.h>
#include <sys/select.h>
#define EPOLL_CTL_ADD 1
#define EPOLL_CTL_DEL 2
#define EPOLL_CTL_MOD 3
#define EPOLL_CLOEXEC 524288
#define EPOLLERR 8
#define EPOLLET 2147483648U
#define EPOLLEXCLUSIVE 268435456
#define EPOLLHUP 16
#define EPOLLIN 1
#define EPOLLMSG 1024
#define EPOLLONESHOT 1073741824
#define EPOLLOUT 4
#define EPOLLPRI 2
#define EPOLLRDBAND 128
#define EPOLLRDHUP 8192
#define EPOLLRDNORM 64
#define EPOLLWAKEUP 536870912
#define EPOLLWRBAND 512
#define EPOLLWRNORM 256

#pragma header sys/eventfd.h
#include <stdint.h>
#define EFD_SEMAPHORE 1
#define EFD_NONBLOCK 2048
#define EFD_CLOEXEC 524288

#pragma header sys/inotify.h
#include <stdint.h>
#define IN_ACCESS 1
#define IN_MODIFY 2
#define IN_ATTRIB 4
#define IN_CLOSE_WRITE 8
#define IN_CLOSE_NOWRITE 16
#define IN_CLOSE 24
#define IN_OPEN 32
#define IN_MOVED_FROM 64
#define IN_MOVED_TO 128
#define IN_MOVE 192
#define IN_CREATE 256
#define IN_DELETE 512
#define IN_DELETE_SELF 1024
#define IN_MOVE_SELF 2048
#define IN_NONBLOCK 2048
#define IN_ALL_EVENTS 4095
#define IN_UNMOUNT 8192
#define IN_Q_OVERFLOW 16384
#define IN_IGNORED 32768
#define IN_CLOEXEC 524288
#define IN_ONLYDIR 16777216
#define IN_DONT_FOLLOW 33554432
#define IN_EXCL_UNLINK 67108864
#define IN_MASK_CREATE 268435456
#define IN_MASK_ADD 536870912
#define IN_ISDIR 1073741824
#define IN_ONESHOT 2147483648U

#pragma header sys/signalfd.h
#include <stdint.h>
#define SFD_NONBLOCK 2048
#define SFD_CLOEXEC 524288

#pragma header sys/timerfd.h
#include <time.h>
#define TFD_TIMER_ABSTIME 1
#define TFD_TIMER_CANCEL_ON_SET 2
#define TFD_NONBLOCK 2048
#define TFD_CLOEXEC 524288

#pragma header sys/random.h
#include <endian.h>
#include <sys/select.h>
#define GRND_NONBLOCK 1
#define GRND_RANDOM 2
#define GRND_INSECURE 4

#pragma header sys/xattr.h
#include <endian.h>
#include <sys/select.h>
#define XATTR_CREATE 1
#define XATTR_REPLACE 2

#pragma header sys/param.h
#include <limits.h>
#include <signal.h>
#include <sys/types.h>
#define MAXHOSTNAMELEN 64
#define MAXPATHLEN 4096
#define MAXSYMLINKS 20
#define NBBY 8
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define howmany(n, size) (((n) + (size) - 1) / (size))
#define roundup(n, size) (howmany(n, size) * (size))

#pragma header ifaddrs.h
#include <sys/socket.h>

#pragma header pty.h
#include <termios.h>
#include <sys/ioctl.h>
