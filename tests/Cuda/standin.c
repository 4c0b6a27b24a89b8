/*
 * Stands in for the CUDA driver, runtime, cuBLAS, cuRAND and cuDNN, and writes a line to $STANDIN_LOG for each call that matters:
 * the call, the current context, the stream, and addresses. "Device" memory is the heap and kernels do nothing, so this shows the
 * protocol and not the numbers. The test appends a stub for each other function that the provider links against.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PRIMARY ((void *)0xA0)
#define PRIVATE ((void *)0xB0)

static __thread void *current;
static __thread void *configured_stream;
static void *allocations[4096];
static int allocated;
static size_t handles = 0x1000;

static int note(const char *call, void *stream, void *first, void *second) {
    static FILE *log;
    if (!log) log = fopen(getenv("STANDIN_LOG"), "a");
    fprintf(log, "%s %zx %zx %zx %zx\n", call, (size_t)current, (size_t)stream, (size_t)first, (size_t)second);
    return fflush(log);
}

static int create(const char *call, void **handle) {
    *handle = (void *)__sync_add_and_fetch(&handles, 16);
    return note(call, 0, *handle, 0);
}

static int allocate(const char *call, void **address, size_t bytes) {
    *address = memset(aligned_alloc(256, (bytes + 255) / 256 * 256), 0, bytes);
    allocations[allocated++ % 4096] = *address;
    return note(call, 0, *address, 0);
}

/* The driver, as ILGPU uses it. */
int cuInit(unsigned flags) { return 0; }
int cuDriverGetVersion(int *version) { *version = 13000; return 0; }
int cuDeviceGetCount(int *count) { *count = 1; return 0; }
int cuDeviceGet(int *device, int ordinal) { *device = ordinal; return 0; }
int cuDeviceGetName(char *name, int length, int device) { strncpy(name, "stand-in", length); return 0; }
int cuDeviceTotalMem_v2(size_t *bytes, int device) { *bytes = 1ul << 33; return 0; }
int cuDeviceComputeCapability(int *major, int *minor, int device) { *major = 8; *minor = 6; return 0; }
int cuDeviceGetAttribute(int *value, int attribute, int device) {
    switch (attribute) {
        case 5: case 6: case 7: *value = 65535; break; /* grid sizes */
        case 8: *value = 49152; break;                 /* shared memory for a block */
        case 10: *value = 32; break;                   /* warp */
        case 16: *value = 4; break;                    /* multiprocessors */
        case 75: *value = 8; break;                    /* compute capability */
        case 76: *value = 6; break;
        default: *value = 1024;
    }
    return 0;
}
int cuCtxCreate_v2(void **context, unsigned flags, int device) { current = *context = PRIVATE; return note(__func__, 0, PRIVATE, 0); }
int cuCtxDestroy_v2(void *context) { return note(__func__, 0, context, 0); }
int cuCtxSetCurrent(void *context) { current = context; return 0; }
int cuCtxGetCurrent(void **context) { *context = current; return 0; }
int cuCtxGetCacheConfig(int *config) { return *config = 0; }
int cuCtxGetSharedMemConfig(int *config) { return *config = 0; }
int cuCtxSynchronize(void) { return note(__func__, 0, 0, 0); }
int cuDevicePrimaryCtxRetain(void **context, int device) { *context = PRIMARY; return note(__func__, 0, PRIMARY, 0); }
int cuDevicePrimaryCtxRelease_v2(int device) { return note(__func__, 0, PRIMARY, 0); }
int cuStreamCreate(void **stream, unsigned flags) { return create(__func__, stream); }
int cuStreamDestroy_v2(void *stream) { return note(__func__, 0, stream, 0); }
int cuStreamSynchronize(void *stream) { return note(__func__, stream, 0, 0); }
int cuMemAlloc_v2(void **address, size_t bytes) { return allocate(__func__, address, bytes); }
int cuMemFree_v2(void *address) { return note(__func__, 0, address, 0); }
int cuMemHostRegister_v2(void *address, size_t bytes, unsigned flags) { return note(__func__, 0, address, 0); }
int cuMemHostUnregister(void *address) { return note(__func__, 0, address, 0); }
int cuMemHostGetDevicePointer_v2(void **device, void *host, unsigned flags) { *device = host; return 0; }
int cuMemcpyAsync(void *to, void *from, size_t bytes, void *stream) { memmove(to, from, bytes); return note(__func__, stream, from, to); }
int cuMemsetD8Async(void *to, unsigned char value, size_t bytes, void *stream) { memset(to, value, bytes); return note(__func__, stream, to, 0); }
int cuModuleLoadDataEx(void **module, const char *ptx, unsigned options, void *keys, void *values) { return create(__func__, module); }
int cuModuleGetFunction(void **function, void *module, const char *name) { *function = module; return 0; }
int cuModuleUnload(void *module) { return note(__func__, 0, module, 0); }
int cuLaunchKernel(void *function, unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by, unsigned bz, unsigned shared, void *stream) {
    return note(__func__, stream, function, 0);
}

/* The runtime, as ONNX Runtime uses it. Choosing a device makes its primary context current. */
typedef struct { unsigned x, y, z; } dim3;

int cudaSetDevice(int device) { current = PRIMARY; return 0; }
int cudaGetDevice(int *device) { return *device = 0; }
int cudaGetDeviceCount(int *count) { return cuDeviceGetCount(count); }
int cudaDriverGetVersion(int *version) { return cuDriverGetVersion(version); }
int cudaRuntimeGetVersion(int *version) { return cuDriverGetVersion(version); }
int cudaDeviceGetAttribute(int *value, int attribute, int device) { return cuDeviceGetAttribute(value, attribute, device); }
int cudaGetDeviceProperties(char *properties, int device) {
    for (int offset = 256; offset < 400; offset += 4) *(int *)(properties + offset) = 1024; /* the limits after the name */
    strcpy(properties, "stand-in");
    return 0;
}
int cudaMemGetInfo(size_t *available, size_t *total) { *available = *total = 1ul << 33; return 0; }
int cudaGetLastError(void) { return 0; }
int cudaPeekAtLastError(void) { return 0; }
int cudaMalloc(void **address, size_t bytes) { return allocate(__func__, address, bytes); }
int cudaFree(void *address) { return address ? note(__func__, 0, address, 0) : 0; }
int cudaMallocHost(void **address, size_t bytes) { return allocate(__func__, address, bytes); }
int cudaFreeHost(void *address) { return note(__func__, 0, address, 0); }
int cudaStreamIsCapturing(void *stream, int *status) { return *status = 0; }
int cublasCreate_v2(void **handle) { return create(__func__, handle); }
int cublasLtCreate(void **handle) { return create(__func__, handle); }
int cudnnCreate(void **handle) { return create(__func__, handle); }
int cudnnSetStream(void *handle, void *stream) { return note(__func__, stream, 0, 0); }
int cudnnDestroy(void *handle) { return note(__func__, 0, handle, 0); }
size_t cudnnGetVersion(void) { return 91400; }
void *__cudaRegisterFatBinary(void *binary) { return binary; }
void __cudaRegisterFunction(void) {}
void __cudaRegisterVar(void) {}
int __cudaGetKernel(void **kernel, void *function) { *kernel = function; return 0; }
int __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared, void *stream) { configured_stream = stream; return 0; }
int __cudaPopCallConfiguration(dim3 *grid, dim3 *block, size_t *shared, void **stream) { *stream = configured_stream; return 0; }

/* The count of arguments is not passed, but they lie on the caller's stack. Those that are allocations are noted. */
int __cudaLaunchKernel(void *kernel, dim3 grid, dim3 block, void **arguments, size_t shared, void *stream) {
    for (int index = 0; labs((char *)arguments[index] - (char *)arguments) < 4096; index++)
        for (int each = 0; each < allocated && each < 4096; each++)
            if (*(void **)arguments[index] == allocations[each]) note("argument", stream, allocations[each], 0);
    return note(__func__, stream, 0, 0);
}
