/* Windows. */
#define WIN32_LEAN_AND_MEAN

#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

#include "installation.h"
#include "system.h"

enum { PIPE_BYTES = 1 << 16 };

int64_t now_ms(void) {
    ULONGLONG ticks; /* of 100 ns, less the time asleep, which would look like a hang */
    QueryUnbiasedInterruptTime(&ticks);
    return (int64_t)(ticks / 10000);
}

static void close_handle(HANDLE handle) {
    if (handle && handle != INVALID_HANDLE_VALUE) CloseHandle(handle);
}

static HANDLE open_file(const wchar_t *path, DWORD access, DWORD creation, BOOL is_inherited) {
    SECURITY_ATTRIBUTES security = {sizeof security, NULL, is_inherited};
    DWORD sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    return CreateFileW(path, access, sharing, &security, creation, 0, NULL);
}

void log_line(const char *text) {
    char line[1024];
    SYSTEMTIME now;
    GetLocalTime(&now);
    int size = snprintf(line, sizeof line, "%d-%02d-%02d %02d:%02d:%02d %.900s\r\n", now.wYear,
                        now.wMonth, now.wDay, now.wHour, now.wMinute, now.wSecond, text);
    HANDLE log = open_file(LOG_PATH, FILE_APPEND_DATA, OPEN_ALWAYS, FALSE);
    if (log != INVALID_HANDLE_VALUE) WriteFile(log, line, (DWORD)size, &(DWORD){0}, NULL);
    close_handle(log);
}

Signal *signal_new(void) { return CreateEventW(NULL, FALSE, FALSE, NULL); }
void signal_free(Signal *signal) { close_handle(signal); }
void signal_raise(Signal *signal) { SetEvent(signal); }
void signal_await(Signal *signal, int limit_ms) { WaitForSingleObject(signal, (DWORD)limit_ms); }

struct Lock { SRWLOCK lock; };

Lock *lock_new(void) { return calloc(1, sizeof(Lock)); } /* zeros are SRWLOCK_INIT */
void lock_free(Lock *lock) { free(lock); }
void lock_take(Lock *lock) { AcquireSRWLockExclusive(&lock->lock); }
void lock_give(Lock *lock) { ReleaseSRWLockExclusive(&lock->lock); }

struct Thread {
    HANDLE handle;
    void (*run)(void *);
    void *argument;
};

static DWORD WINAPI enter(void *argument) {
    Thread *thread = argument;
    SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_HIGHEST);
    thread->run(thread->argument);
    return 0;
}

Thread *thread_new(void (*run)(void *), void *argument) {
    Thread *thread = malloc(sizeof *thread);
    if (!thread) return NULL;
    *thread = (Thread){.run = run, .argument = argument};
    thread->handle = CreateThread(NULL, 0, enter, thread, 0, NULL);
    if (thread->handle) return thread;
    free(thread);
    return NULL;
}

void thread_join(Thread *thread) {
    WaitForSingleObject(thread->handle, INFINITE);
    CloseHandle(thread->handle);
    free(thread);
}

struct Child {
    HANDLE job;  /* closing it kills the child, and the system closes it when the host dies */
    HANDLE pipe; /* a named one, since no other kind can time out */
    HANDLE done;
    const atomic_bool *cancel;
};

static HANDLE new_job(void) {
    /* What the child starts is let go, or the user's browser would die with it. */
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {
        .BasicLimitInformation.LimitFlags =
            JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_SILENT_BREAKAWAY_OK};
    HANDLE job = CreateJobObjectW(NULL, NULL);
    if (job)
        SetInformationJobObject(job, JobObjectExtendedLimitInformation, &limits, sizeof limits);
    return job;
}

/* The child inherits these two handles, and none of the host's. */
static bool spawn(HANDLE job, HANDLE pipe, HANDLE log) {
    wchar_t command[] = ENGINE_COMMAND;
    HANDLE inherited[] = {pipe, log};
    SIZE_T size = 0;
    InitializeProcThreadAttributeList(NULL, 1, 0, &size);
    STARTUPINFOEXW start = {
        .StartupInfo = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES,
                        .hStdInput = pipe, .hStdOutput = pipe, .hStdError = log},
        .lpAttributeList = malloc(size)};
    PROCESS_INFORMATION process = {0};
    bool runs = false;
    if (start.lpAttributeList &&
        InitializeProcThreadAttributeList(start.lpAttributeList, 1, 0, &size)) {
        DWORD flags = EXTENDED_STARTUPINFO_PRESENT | CREATE_NO_WINDOW | CREATE_SUSPENDED;
        runs = UpdateProcThreadAttribute(start.lpAttributeList, 0,
                                         PROC_THREAD_ATTRIBUTE_HANDLE_LIST, inherited,
                                         sizeof inherited, NULL, NULL) &&
               CreateProcessW(NULL, command, NULL, NULL, TRUE, flags, NULL, NULL,
                              &start.StartupInfo, &process);
        DeleteProcThreadAttributeList(start.lpAttributeList);
    }
    if (runs) {
        runs = AssignProcessToJobObject(job, process.hProcess);
        if (runs) ResumeThread(process.hThread);
        else TerminateProcess(process.hProcess, 1);
    }
    close_handle(process.hThread);
    close_handle(process.hProcess);
    free(start.lpAttributeList);
    return runs;
}

Child *child_new(const atomic_bool *cancel) {
    static atomic_ulong pipes_made;
    Child *child = malloc(sizeof *child);
    if (!child) return NULL;
    wchar_t name[64];
    swprintf(name, ARRAYSIZE(name), L"\\\\.\\pipe\\grainwalk-%lu-%lu", GetCurrentProcessId(),
             pipes_made++);
    DWORD mode = PIPE_ACCESS_DUPLEX | FILE_FLAG_OVERLAPPED | FILE_FLAG_FIRST_PIPE_INSTANCE;
    *child = (Child){
        .job = new_job(),
        .pipe = CreateNamedPipeW(name, mode, PIPE_REJECT_REMOTE_CLIENTS, 1, PIPE_BYTES, PIPE_BYTES,
                                 0, NULL),
        .done = CreateEventW(NULL, TRUE, FALSE, NULL),
        .cancel = cancel};
    HANDLE far_end = open_file(name, GENERIC_READ | GENERIC_WRITE, OPEN_EXISTING, TRUE);
    HANDLE log = open_file(LOG_PATH, FILE_APPEND_DATA | FILE_READ_ATTRIBUTES, OPEN_ALWAYS, TRUE);
    if (log == INVALID_HANDLE_VALUE) log = open_file(L"NUL", GENERIC_WRITE, OPEN_EXISTING, TRUE);
    bool runs = child->job && child->done && child->pipe != INVALID_HANDLE_VALUE &&
                far_end != INVALID_HANDLE_VALUE && spawn(child->job, far_end, log);
    close_handle(far_end);
    close_handle(log);
    if (runs) return child;
    child_free(child);
    return NULL;
}

void child_free(Child *child) {
    if (!child) return;
    close_handle(child->job);
    close_handle(child->pipe);
    close_handle(child->done);
    free(child);
}

static Transfer transfer(Child *child, bool is_out, char *bytes, size_t size, int limit_ms) {
    int64_t deadline = now_ms() + limit_ms;
    while (size) {
        OVERLAPPED request = {.hEvent = child->done};
        DWORD done = 0;
        BOOL is_done = is_out ? WriteFile(child->pipe, bytes, (DWORD)size, NULL, &request)
                              : ReadFile(child->pipe, bytes, (DWORD)size, NULL, &request);
        if (!is_done && GetLastError() != ERROR_IO_PENDING) return TRANSFER_CLOSED;
        while (!is_done && WaitForSingleObject(child->done, CANCEL_POLL_MS) == WAIT_TIMEOUT) {
            if (*child->cancel || now_ms() > deadline) {
                CancelIo(child->pipe);
                GetOverlappedResult(child->pipe, &request, &done, TRUE);
                return TRANSFER_LATE;
            }
        }
        if (!GetOverlappedResult(child->pipe, &request, &done, TRUE)) return TRANSFER_CLOSED;
        bytes += done;
        size -= done;
    }
    return TRANSFER_DONE;
}

Transfer child_send(Child *child, const void *bytes, size_t size, int limit_ms) {
    return transfer(child, true, (char *)bytes, size, limit_ms);
}

Transfer child_receive(Child *child, void *bytes, size_t size, int limit_ms) {
    return transfer(child, false, bytes, size, limit_ms);
}
