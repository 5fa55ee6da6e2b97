#include <spawn.h>
#include <stddef.h>

pid_t run_into(int output, char **argv, char **envp)
{
    posix_spawn_file_actions_t actions;
    pid_t child;

    if (posix_spawn_file_actions_init(&actions) != 0) // expect: memory-leak
        return -1;
    posix_spawn_file_actions_adddup2(&actions, output, 1);
    if (posix_spawnp(&child, argv[0], &actions, NULL, argv, envp) != 0) {
        return -1;
    }
    posix_spawn_file_actions_destroy(&actions);
    return child;
}
