/* Streams that run as late as CUDA allows, events, and graphs. */
#include "standin.h"

#include <stdlib.h>

struct job {
    struct job *next;
    void *stream;
    void (*work)(void *);
    void *argument;
};

static struct job *first;
static struct job **end = &first;

enum capture_mode { ANY_THREAD, THIS_THREAD };

static __thread void *capturing;
static __thread enum capture_mode heeded;
static _Atomic int captures;

bool is_capturing(const void *stream) { return stream && stream == capturing; }

/* Every capture counts as global, as ONNX Runtime's are. */
bool is_hindered_by_capture(void) { return capturing || (captures && heeded == ANY_THREAD); }

int cuThreadExchangeStreamCaptureMode(enum capture_mode *mode) {
    enum capture_mode last = heeded;
    heeded = *mode;
    *mode = last;
    return SUCCESS;
}

/* The default stream runs at once: our streams do not block, so it never waits for them. */
void enqueue(void *stream, void (*work)(void *), void *argument) {
    LOCKED;
    if (!stream) work(argument);
    if (!stream || is_capturing(stream)) { /* a graph holds only ONNX Runtime's work, whose numbers mean nothing */
        free(argument);
        return;
    }

    *end = malloc(sizeof **end);
    **end = (struct job){.stream = stream, .work = work, .argument = argument};
    end = &(*end)->next;
}

void drain(void *stream) {
    LOCKED;
    for (end = &first; *end;) {
        struct job *job = *end;
        if (job->stream != stream) {
            end = &job->next;
            continue;
        }

        *end = job->next;
        job->work(job->argument);
        free(job->argument);
        free(job);
    }
}

void drain_all(void) {
    LOCKED;
    while (first) drain(first->stream);
}

int wait_for(void *stream) {
    if (is_hindered_by_capture()) return fault("a wait while a graph is being captured");
    drain(stream);
    return record("wait", stream, NULL, 0);
}

static int wait_for_device(void) {
    drain_all();
    return record("wait", NULL, NULL, 0);
}

int cuStreamCreate(void **stream) { return require_context(__func__) ?: new_handle(__func__, stream); }

int cuStreamDestroy_v2(void *stream) {
    drain(stream);
    return record(__func__, NULL, stream, 0);
}

int cuStreamSynchronize(void *stream) { return wait_for(stream); }
int cudaStreamSynchronize(void *stream) { return wait_for(stream); }
int cuCtxSynchronize(void) { return wait_for_device(); }
int cudaDeviceSynchronize(void) { return wait_for_device(); }

/* ONNX Runtime frees the sources of its uploads with these. They read pageable memory, which is staged at once. */
int cudaLaunchHostFunc(void *stream, void (*function)(void *), void *argument) {
    function(argument);
    return record(__func__, stream, NULL, 0);
}

/* An event is the stream that it was last recorded on. */
int cudaEventCreateWithFlags(void ***event) { return !(*event = calloc(1, sizeof **event)); }

int cudaEventRecord(void **event, void *stream) {
    *event = stream;
    return SUCCESS;
}

int cudaEventSynchronize(void **event) { return wait_for(*event); }

int cudaEventDestroy(void **event) {
    free(event);
    return SUCCESS;
}

int cudaStreamIsCapturing(void *stream, int *status) {
    *status = is_capturing(stream);
    return SUCCESS;
}

int cudaStreamBeginCapture(void *stream) {
    capturing = stream;
    captures++;
    return record(__func__, stream, NULL, 0);
}

int cudaStreamEndCapture(void *stream, void **graph) {
    if (!is_capturing(stream)) return fault("the end of a capture that has not begun");
    capturing = NULL;
    captures--;
    return new_handle(__func__, graph);
}

int cudaGraphDestroy(void *graph) { return record(__func__, NULL, graph, 0); }
int cudaGraphInstantiate(void **executable) { return new_handle(__func__, executable); }
int cudaGraphLaunch(void *executable, void *stream) { return record(__func__, stream, executable, 0); }
int cudaGraphExecDestroy(void *executable) { return record(__func__, NULL, executable, 0); }
