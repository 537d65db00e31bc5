/* All that differs between systems: threads, time, the log and the child process. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Signal Signal;
typedef struct Lock Lock;
typedef struct Thread Thread;
typedef struct Child Child;

int64_t now_ms(void);
void log_line(const char *text);

/* Each `_new` gives NULL if it fails, and each `_free` accepts NULL. */
Signal *signal_new(void);
void signal_free(Signal *signal);
void signal_raise(Signal *signal); /* never blocks, so the audio thread may call it */
void signal_await(Signal *signal, int limit_ms);

Lock *lock_new(void);
void lock_free(Lock *lock);
void lock_take(Lock *lock);
void lock_give(Lock *lock);

Thread *thread_new(void (*run)(void *), void *argument);
void thread_join(Thread *thread);

/* A transfer is whole, or else the child is of no more use. It is given up after `limit_ms`,
 * or soon after `*cancel` is set. */
typedef enum { TRANSFER_DONE, TRANSFER_CLOSED, TRANSFER_LATE } Transfer;
enum { CANCEL_POLL_MS = 20 };

Child *child_new(const atomic_bool *cancel);
void child_free(Child *child); /* kills it */
Transfer child_send(Child *child, const void *bytes, size_t size, int limit_ms);
Transfer child_receive(Child *child, void *bytes, size_t size, int limit_ms);
