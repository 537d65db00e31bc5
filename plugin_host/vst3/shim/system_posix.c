/* Linux and macOS. */
#define _GNU_SOURCE

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "installation.h"
#include "system.h"

int64_t now_ms(void) {
    struct timespec now;
#ifdef __APPLE__ /* whose monotonic clock runs on in sleep, which would look like a hang */
    clock_gettime(CLOCK_UPTIME_RAW, &now);
#else
    clock_gettime(CLOCK_MONOTONIC, &now);
#endif
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* For its owner alone, since it holds the page's address. */
static int open_log(void) {
    return open(LOG_PATH, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
}

void log_line(const char *text) {
    char stamp[32];
    struct tm parts;
    time_t now = time(NULL);
    strftime(stamp, sizeof stamp, "%Y-%m-%d %H:%M:%S", localtime_r(&now, &parts));
    int log = open_log();
    if (log < 0) return;
    dprintf(log, "%s %s\n", stamp, text);
    close(log);
}

#ifdef __APPLE__ /* which has no unnamed POSIX semaphores */
#include <crt_externs.h>
#include <dispatch/dispatch.h>
#define environ (*_NSGetEnviron())
#define SEND_FLAGS 0

Signal *signal_new(void) { return (Signal *)dispatch_semaphore_create(0); }
void signal_raise(Signal *signal) { dispatch_semaphore_signal((dispatch_semaphore_t)signal); }

void signal_free(Signal *signal) {
    if (signal) dispatch_release((dispatch_semaphore_t)signal);
}

void signal_await(Signal *signal, int limit_ms) {
    dispatch_time_t until = dispatch_time(DISPATCH_TIME_NOW, (int64_t)limit_ms * 1000000);
    while (dispatch_semaphore_wait((dispatch_semaphore_t)signal, until) == 0)
        until = DISPATCH_TIME_NOW;
}
#else
#include <semaphore.h>
#define SEND_FLAGS MSG_NOSIGNAL

struct Signal { sem_t semaphore; };

Signal *signal_new(void) {
    Signal *signal = malloc(sizeof *signal);
    if (signal) sem_init(&signal->semaphore, 0, 0);
    return signal;
}

void signal_free(Signal *signal) {
    if (signal) sem_destroy(&signal->semaphore);
    free(signal);
}

void signal_raise(Signal *signal) { sem_post(&signal->semaphore); }

void signal_await(Signal *signal, int limit_ms) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    int64_t ns = until.tv_nsec + (int64_t)limit_ms * 1000000;
    until.tv_sec += ns / 1000000000;
    until.tv_nsec = ns % 1000000000;
    sem_timedwait(&signal->semaphore, &until);
    while (sem_trywait(&signal->semaphore) == 0) {}
}
#endif

struct Lock { pthread_mutex_t mutex; };

Lock *lock_new(void) {
    Lock *lock = malloc(sizeof *lock);
    if (lock) pthread_mutex_init(&lock->mutex, NULL);
    return lock;
}

void lock_free(Lock *lock) {
    if (lock) pthread_mutex_destroy(&lock->mutex);
    free(lock);
}

void lock_take(Lock *lock) { pthread_mutex_lock(&lock->mutex); }
void lock_give(Lock *lock) { pthread_mutex_unlock(&lock->mutex); }

struct Thread {
    pthread_t handle;
    void (*run)(void *);
    void *argument;
};

static void *enter(void *argument) {
    Thread *thread = argument;
#ifdef __APPLE__
    pthread_set_qos_class_self_np(QOS_CLASS_USER_INTERACTIVE, 0);
#endif
    thread->run(thread->argument);
    return NULL;
}

Thread *thread_new(void (*run)(void *), void *argument) {
    Thread *thread = malloc(sizeof *thread);
    if (!thread) return NULL;
    *thread = (Thread){.run = run, .argument = argument};
    if (pthread_create(&thread->handle, NULL, enter, thread) == 0) return thread;
    free(thread);
    return NULL;
}

void thread_join(Thread *thread) {
    pthread_join(thread->handle, NULL);
    free(thread);
}

struct Child {
    pid_t id;
    int socket; /* not a pipe, since writing to a dead pipe would send the host SIGPIPE */
    const atomic_bool *cancel;
};

static bool open_sockets(int pair[2]) {
#ifdef __APPLE__
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair) != 0) return false;
    setsockopt(pair[0], SOL_SOCKET, SO_NOSIGPIPE, &(int){1}, sizeof(int));
    for (int end = 0; end < 2; end++) fcntl(pair[end], F_SETFD, FD_CLOEXEC);
#else
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) != 0) return false;
#endif
    fcntl(pair[0], F_SETFL, O_NONBLOCK);
    return true;
}

/* Hosts point the loader at their own libraries, which Python must not get. */
static char **plain_environment(void) {
    size_t count = 0, kept = 0;
    while (environ[count]) count++;
    char **plain = calloc(count + 1, sizeof *plain);
    for (size_t i = 0; plain && i < count; i++)
        if (strncmp(environ[i], "LD_", 3) != 0 && strncmp(environ[i], "DYLD_", 5) != 0)
            plain[kept++] = environ[i];
    return plain;
}

static bool spawn(pid_t *id, int socket) {
    static char *const command[] = {ENGINE_ARGUMENTS, NULL};
    char **environment = plain_environment();
    int log = open_log();

    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, socket, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, socket, STDOUT_FILENO);
    if (log >= 0) posix_spawn_file_actions_adddup2(&files, log, STDERR_FILENO);
    else posix_spawn_file_actions_addopen(&files, STDERR_FILENO, "/dev/null", O_WRONLY, 0);

    /* Neither the host's blocked signals nor a Ctrl-C in its terminal are for the child. */
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_t options;
    posix_spawnattr_init(&options);
    posix_spawnattr_setsigmask(&options, &none);
    posix_spawnattr_setsigdefault(&options, &all);
    posix_spawnattr_setflags(
        &options, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETPGROUP);

    bool runs = environment && !posix_spawn(id, command[0], &files, &options, command, environment);
    posix_spawnattr_destroy(&options);
    posix_spawn_file_actions_destroy(&files);
    if (log >= 0) close(log);
    free(environment);
    return runs;
}

Child *child_new(const atomic_bool *cancel) {
    int pair[2];
    Child *child = malloc(sizeof *child);
    if (child && open_sockets(pair)) {
        *child = (Child){.socket = pair[0], .cancel = cancel};
        bool runs = spawn(&child->id, pair[1]);
        close(pair[1]);
        if (runs) return child;
        close(pair[0]);
    }
    free(child);
    return NULL;
}

void child_free(Child *child) {
    if (!child) return;
    /* If the host has reaped it, the number may be another process's by now. */
    if (waitpid(child->id, NULL, WNOHANG) == 0) {
        kill(child->id, SIGKILL);
        while (waitpid(child->id, NULL, 0) < 0 && errno == EINTR) {}
    }
    close(child->socket);
    free(child);
}

static Transfer transfer(Child *child, short direction, char *bytes, size_t size, int limit_ms) {
    int64_t deadline = now_ms() + limit_ms;
    while (size) {
        ssize_t done = direction == POLLOUT ? send(child->socket, bytes, size, SEND_FLAGS)
                                            : recv(child->socket, bytes, size, 0);
        if (done > 0) {
            bytes += done;
            size -= (size_t)done;
        } else if (done == 0 || (errno != EAGAIN && errno != EINTR)) {
            return TRANSFER_CLOSED;
        } else if (*child->cancel || now_ms() > deadline) {
            return TRANSFER_LATE;
        } else {
            poll(&(struct pollfd){.fd = child->socket, .events = direction}, 1, CANCEL_POLL_MS);
        }
    }
    return TRANSFER_DONE;
}

Transfer child_send(Child *child, const void *bytes, size_t size, int limit_ms) {
    return transfer(child, POLLOUT, (char *)bytes, size, limit_ms);
}

Transfer child_receive(Child *child, void *bytes, size_t size, int limit_ms) {
    return transfer(child, POLLIN, bytes, size, limit_ms);
}
