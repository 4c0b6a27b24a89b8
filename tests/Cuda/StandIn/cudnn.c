/* Enough of cuDNN's graph API to carry convolutions from planning to execution. They compute nothing. */
#include "standin.h"

#include <stdlib.h>
#include <string.h>

enum { EXECUTION_FAILED = 5000 };
enum descriptor_type { EXECUTION_PLAN = 5 };
enum attribute_name { HEURISTIC_RESULTS = 202 };
enum attribute_type { INT64 = 3, BEHAVIOUR_NOTE = 23, CHARACTERS = 24 };

struct handle {
    void *stream;
};

struct descriptor {
    enum descriptor_type type;
};

static int destroy(void *object) {
    free(object);
    return SUCCESS;
}

size_t cudnnGetVersion(void) { return 91400; }
const char *cudnnGetErrorString(void) { return "CUDNN_STATUS_EXECUTION_FAILED"; }
void cudnnGetLastErrorString(char *message) { *message = 0; }

int cudnnCreate(struct handle **handle) { return !(*handle = calloc(1, sizeof **handle)); }
int cudnnDestroy(struct handle *handle) { return destroy(handle); }

int cudnnSetStream(struct handle *handle, void *stream) {
    handle->stream = stream;
    return SUCCESS;
}

int cudnnGetStream(struct handle *handle, void **stream) {
    *stream = handle->stream;
    return SUCCESS;
}

int cudnnBackendCreateDescriptor(enum descriptor_type type, struct descriptor **descriptor) {
    *descriptor = malloc(sizeof **descriptor);
    (*descriptor)->type = type;
    return SUCCESS;
}

int cudnnBackendDestroyDescriptor(struct descriptor *descriptor) { return destroy(descriptor); }
int cudnnBackendSetAttribute(void) { return SUCCESS; }

int cudnnBackendFinalize(struct descriptor *descriptor) {
    return descriptor->type == EXECUTION_PLAN ? record("convolution_plan", NULL, descriptor, 0) : SUCCESS;
}

/* The heuristics offer one engine. Every other list is empty, and every number, such as a workspace's size, is zero. */
int cudnnBackendGetAttribute(struct descriptor *descriptor, enum attribute_name name, enum attribute_type type,
                             int64_t room, int64_t *count, void *values) {
    if (count) *count = name == HEURISTIC_RESULTS || room == 1;
    if (!values || room == 0) return SUCCESS;
    if (type == INT64) memset(values, 0, sizeof(int64_t));
    if (type == BEHAVIOUR_NOTE) memset(values, 0, sizeof(int));
    if (type == CHARACTERS) memset(values, 0, sizeof(char));
    return SUCCESS;
}

int cudnnBackendExecute(struct handle *handle) {
    return machine.convolutions_fail ? EXECUTION_FAILED : record("convolution", handle->stream, NULL, 0);
}

int cudnnCreateTensorDescriptor(struct descriptor **descriptor) { return cudnnBackendCreateDescriptor(0, descriptor); }
int cudnnDestroyTensorDescriptor(struct descriptor *descriptor) { return destroy(descriptor); }
int cudnnSetTensorNdDescriptor(void) { return SUCCESS; }
int cudnnAddTensor(struct handle *handle) { return record(__func__, handle->stream, NULL, 0); }
