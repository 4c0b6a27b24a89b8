/* The machine's settings, and the log that tests read. */
#define _GNU_SOURCE
#include "standin.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>

/* For a process that nobody configures. */
struct machine machine = {
    .memory_bytes = 8e9,
    .lockable_bytes = INT64_MAX,
    .major = 8,
    .minor = 6,
    .driver_version = 13000,
    .devices = 1,
    .computes = true,
};

static pthread_mutex_t mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static FILE *log_file;

int lock(void) { return pthread_mutex_lock(&mutex); }

void unlock(int *unused) { pthread_mutex_unlock(&mutex); }

void standin_become(const struct machine *settings) { machine = *settings; }

void standin_open_log(const char *path) {
    LOCKED;
    if (log_file) fclose(log_file);
    log_file = fopen(path, "w");
    setlinebuf(log_file);
}

int record(const char *call, const void *stream, const void *subject, size_t bytes) {
    LOCKED;
    if (log_file) fprintf(log_file, "%s %zu %zu %zu\n", call, (size_t)stream, (size_t)subject, bytes);
    return SUCCESS;
}

int fault(const char *format, ...) {
    LOCKED;
    char message[300];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    fprintf(log_file ? log_file : stderr, "FAULT %s\n", message);
    return INVALID_VALUE;
}
