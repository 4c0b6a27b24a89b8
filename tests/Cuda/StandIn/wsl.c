/* Preloaded on its own, this shows a process the two paths by which WSL is known, from the folder $STANDIN_WSL. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REAL(function) ((typeof(&function))dlsym(RTLD_NEXT, #function))

static const char *mapped(const char *path) {
    static __thread char inside[PATH_MAX];
    if (!path || (strcmp(path, "/proc/version") && strstr(path, "/usr/lib/wsl") != path)) return path;
    snprintf(inside, sizeof inside, "%s%s", getenv("STANDIN_WSL"), path);
    return inside;
}

int open64(const char *path, int flags, int mode) { return REAL(open64)(mapped(path), flags, mode); }
int stat64(const char *path, void *status) { return REAL(stat64)(mapped(path), status); }
int lstat64(const char *path, void *status) { return REAL(lstat64)(mapped(path), status); }
void *dlopen(const char *path, int flags) { return REAL(dlopen)(mapped(path), flags); }

/* What .NET calls instead, having been built against an older C library. */
int __xstat64(int version, const char *path, void *status) { return stat64(path, status); }
int __lxstat64(int version, const char *path, void *status) { return lstat64(path, status); }
