#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

int is_writable_in(const char *folder)
{
    int at = open(folder, O_DIRECTORY); // expect: resource-leak

    return at >= 0 && faccessat(at, ".", W_OK, 0) == 0;
}

int spare_exists(int fd)
{
    return fcntl(fd, F_DUPFD, 10) >= 0; // expect: resource-leak
}

int control(int fd, int command)
{
    return fcntl(fd, command, 10) >= 0 && fcntl(fd, COMMAND_OF_ANOTHER_SYSTEM) >= 0;
}

void log_to(const char *path, int target)
{
    int fd = creat(path, 0600);

    if (fd < 0)
        return;
    dup2(fd, target);
    if (fd != target)
        close(fd);
}

int is_in_folder(char *room, size_t size)
{
    return getcwd(room, size) != NULL;
}

int has_folder(void)
{
    return getcwd(NULL, 0) != NULL; // expect: memory-leak
}

int is_folder(int fd)
{
    struct stat about;

    if (fstat(fd, &about) < 0)
        perror("fstat");
    return S_ISDIR(about.st_mode); // expect: uninitialized-use
}

long age_of(int fd)
{
    struct stat about;

    fstat(fd, &about);
    return about.st_mtime;
}

int first_after_unmapping(int fd)
{
    char *bytes = mmap(NULL, 8192, PROT_READ, MAP_SHARED, fd, 0);

    if (bytes == MAP_FAILED)
        return -1;
    munmap(bytes, 8192);
    return bytes[0]; // expect: use-after-free
}

int second_page(int fd)
{
    char *bytes = mmap(NULL, 8192, PROT_READ, MAP_SHARED, fd, 0);

    if (bytes == MAP_FAILED)
        return -1;
    munmap(bytes, 4096);
    return bytes[4096];
}

int map_over(void *place, int fd)
{
    return mmap(place, 4096, PROT_READ, MAP_SHARED | MAP_FIXED, fd, 0) != MAP_FAILED;
}

int after_failed_exec(char **argv)
{
    int status;

    execvp(argv[0], argv);
    return status; // expect: uninitialized-use
}

int is_open_for_writing(int fd)
{
    return write(fd, NULL, 0) == 0 && fflush(NULL) == 0;
}
