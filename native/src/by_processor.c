/* Loads the engine that was compiled ahead of time for this processor's instruction set. */
#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "loader.h"

static void *engine;
static char message[PATH_MAX + 256];

/* The level of x86-64, from 2 to 4. APNP_X86_LEVEL can lower it, to compare the builds. */
static int level(void)
{
    const char *limit = getenv("APNP_X86_LEVEL");
    __builtin_cpu_init();
    int supported = __builtin_cpu_supports("x86-64-v4") ? 4 : __builtin_cpu_supports("x86-64-v3") ? 3 : 2;
    return limit && *limit && atoi(limit) < supported ? atoi(limit) : supported;
}

const char *loader_open(const char *folder)
{
    char path[PATH_MAX + 32];
    if (level() < 3)
        return "libapnp needs a processor with AVX2 and FMA (x86-64-v3, from about 2013 on), and this one is older; "
               "the .NET packages of Apnp run on any";

    for (int tried = level(); tried >= 3 && !engine; tried--) {
        snprintf(path, sizeof path, "%s/apnp/engine-v%d.so", folder, tried);
        if (!(engine = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE)))
            snprintf(message, sizeof message, "libapnp cannot load its engine: %s", dlerror());
    }
    return engine ? NULL : message;
}

void *loader_find(const char *name)
{
    return dlsym(engine, name);
}
