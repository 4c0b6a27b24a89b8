/*
 * Executes a kernel. Each thread of a group runs alone as far as the next barrier, first to last in some launches and
 * last to first in others. So a missing barrier gives wrong numbers, where lock-step warps would often hide it.
 */
#include "ptx.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SHARED_CAPACITY (48 * 1024)

/* Where a thread stands when it is not at an instruction. */
enum { FINISHED = -1, FAILED = -2 };

struct group {
    const struct kernel *kernel;
    const char *parameters;
    _Alignas(16) char shared[SHARED_CAPACITY];
};

static int64_t as_integer(union value value, struct type type) {
    int spare = 64 - type.bits;
    return type.kind == SIGNED ? (int64_t)(value.bits << spare) >> spare : (int64_t)(value.bits << spare >> spare);
}

static union value of_real(float real) {
    union value value = {0};
    value.real = real;
    return value;
}

/* A float that becomes an integer is cut towards zero and saturates, and NaN becomes 0. */
static union value convert(union value value, struct type from, struct type to) {
    if (from.kind != FLOAT) {
        int64_t integer = as_integer(value, from);
        return to.kind == FLOAT ? of_real(integer) : (union value){as_integer((union value){integer}, to)};
    }

    if (to.kind == FLOAT) return of_real(truncf(value.real));
    double end = ldexp(1, to.bits - (to.kind == SIGNED));
    double clamped = fmax(fmin(value.real, end - 1), to.kind == SIGNED ? -end : 0);
    return (union value){isnan(value.real) ? 0 : (int64_t)clamped};
}

static union value on_reals(const struct instruction *instruction, float a, float b, float c) {
    switch (instruction->operation) {
    case ADD: return of_real(a + b);
    case SUBTRACT: return of_real(a - b);
    case MULTIPLY: return of_real(a * b);
    case MULTIPLY_ADD: return of_real(fmaf(a, b, c));
    case DIVIDE: return of_real(a / b);
    case NEGATE: return of_real(-a);
    case ABSOLUTE: return of_real(fabsf(a));
    case LEAST: return of_real(fminf(a, b));
    case GREATEST: return of_real(fmaxf(a, b));
    case RECIPROCAL: return of_real(1 / a);
    case ROOT: return of_real(sqrtf(a));
    case COMPARE: {
        enum outcome outcome = a < b ? LESS : a == b ? EQUAL : a > b ? GREATER : UNORDERED;
        return (union value){(instruction->outcomes & outcome) != 0};
    }
    default: abort();
    }
}

/* Sources are extended to 64 bits, and whoever reads the result cuts it to the width that it wants. */
static int64_t on_integers(const struct instruction *instruction, int64_t a, int64_t b, int64_t addend) {
    switch (instruction->operation) {
    case ADD: return a + b;
    case SUBTRACT: return a - b;
    case MULTIPLY: return a * b;
    case MULTIPLY_ADD: return a * b + addend;
    case DIVIDE: return b ? a / b : -1; /* a GPU does not trap, and ILGPU computes both sides of a choice */
    case REMAINDER: return b ? a % b : -1;
    case NEGATE: return -a;
    case ABSOLUTE: return llabs(a);
    case LEAST: return a < b ? a : b;
    case GREATEST: return a > b ? a : b;
    case AND: return a & b;
    case OR: return a | b;
    case XOR: return a ^ b;
    case NOT: return ~a;
    case SHIFT_LEFT: return a << b;
    case SHIFT_RIGHT: return instruction->type.kind == SIGNED ? a >> b : (int64_t)((uint64_t)a >> b);
    case COMPARE: return (instruction->outcomes & (a < b ? LESS : a == b ? EQUAL : GREATER)) != 0;
    default: abort();
    }
}

/* NULL for an access that is misaligned, in the wrong space, or out of bounds. */
static char *locate(struct group *group, enum space space, uint64_t address, size_t bytes) {
    if (address & (bytes - 1)) return NULL;
    if (space == PARAMETER)
        return address + bytes <= group->kernel->parameter_bytes ? (char *)group->parameters + address : NULL;
    if (space == GLOBAL) return device_bytes(address, bytes);
    uint64_t offset = address - SHARED_BIT;
    bool is_inside = offset < SHARED_CAPACITY && offset + bytes <= group->kernel->shared_bytes;
    return is_inside ? group->shared + offset : NULL;
}

static bool load_or_store(struct group *group, const struct instruction *instruction, union value *values) {
    size_t size = instruction->type.bits / 8;
    uint64_t address = values[instruction->address].bits + instruction->offset;
    char *place = locate(group, instruction->space, address, size * instruction->count);
    if (!place) {
        fault("a kernel strays: %d × %zu bytes at %lx", instruction->count, size, address);
        return false;
    }

    for (int index = 0; index < instruction->count; index++, place += size) {
        union value *value = &values[instruction->operands[index]];
        if (instruction->operation == STORE) {
            memcpy(place, value, size);
            continue;
        }

        /* A size that the compiler knows makes the usual case one move. */
        union value loaded = {0};
        if (size == sizeof(float)) memcpy(&loaded, place, sizeof(float));
        else memcpy(&loaded, place, size);
        value->bits = as_integer(loaded, instruction->type);
    }
    return true;
}

/* Returns the instruction after the barrier at which the thread stopped, or FINISHED or FAILED. */
static int run_thread(struct group *group, union value *values, int next) {
    for (;;) {
        const struct instruction *instruction = &group->kernel->code[next++];
        if ((values[instruction->guard].bits & 1) == instruction->is_guard_negated) continue;

        const int *operands = instruction->operands;
        struct type type = instruction->type;
        union value *result = &values[operands[0]];
        union value a = values[operands[1]], b = values[operands[2]], c = values[operands[3]];
        switch (instruction->operation) {
        case RETURN: return FINISHED;
        case BARRIER: return next;
        case BRANCH: next = values[operands[0]].bits; break;
        case MOVE: *result = a; break;
        case SELECT: *result = c.bits & 1 ? a : b; break;
        case CONVERT: *result = convert(a, type, instruction->result_type); break;
        case LOAD:
        case STORE:
            if (!load_or_store(group, instruction, values)) return FAILED;
            break;
        default:
            if (type.kind == FLOAT) *result = on_reals(instruction, a.real, b.real, c.real);
            else result->bits = on_integers(instruction, as_integer(a, type), as_integer(b, type), c.bits);
        }
    }
}

static bool run_group(struct group *group, int size, bool is_backwards) {
    const struct kernel *kernel = group->kernel;
    memset(group->shared, 0xFF, kernel->shared_bytes);
    for (int start = 0, stop = 0; start != FINISHED; start = stop) {
        for (int turn = 0; turn < size; turn++) {
            int thread = is_backwards ? size - 1 - turn : turn;
            int own_stop = run_thread(group, kernel->threads + thread * kernel->slots, start);
            if (own_stop == FAILED) return false;
            if (turn > 0 && own_stop != stop) {
                fault("the threads of a group part ways at a barrier");
                return false;
            }
            stop = own_stop;
        }
    }
    return true;
}

void run_kernel(struct kernel *kernel, int groups, int group_size, const void *parameters) {
    static struct group group;
    static unsigned launches;
    if (group_size > MOST_THREADS || kernel->shared_bytes > SHARED_CAPACITY) {
        fault("groups of %d with %zu bytes of shared memory", group_size, kernel->shared_bytes);
        return;
    }

    size_t thread_bytes = kernel->slots * sizeof(union value);
    if (!kernel->threads) {
        kernel->threads = malloc(MOST_THREADS * thread_bytes);
        for (int thread = 0; thread < MOST_THREADS; thread++)
            memcpy(kernel->threads + thread * kernel->slots, kernel->constants, thread_bytes);
    }

    group.kernel = kernel;
    group.parameters = parameters;
    bool is_backwards = __builtin_parity(launches++); /* irregular, so that each kernel of a loop meets both orders */
    for (int turn = 0; turn < groups; turn++) {
        for (int thread = 0; thread < group_size; thread++) {
            union value *values = kernel->threads + thread * kernel->slots;
            values[THREAD_INDEX].bits = thread;
            values[GROUP_SIZE].bits = group_size;
            values[GROUP_INDEX].bits = is_backwards ? groups - 1 - turn : turn;
            values[GROUP_COUNT].bits = groups;
        }
        if (!run_group(&group, group_size, is_backwards)) return;
    }
}
