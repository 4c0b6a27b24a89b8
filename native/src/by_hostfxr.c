/* Loads the engine into an installed .NET runtime. The GPU's kernels are compiled as it runs, which needs that. */
#include <coreclr_delegates.h>
#include <dlfcn.h>
#include <hostfxr.h>
#include <limits.h>
#include <nethost.h>
#include <stdio.h>

#include "loader.h"

static load_assembly_and_get_function_pointer_fn load;
static char assembly[PATH_MAX + 64];

const char *loader_open(const char *folder)
{
    char path[PATH_MAX + 64];
    size_t length = sizeof path;
    void *hostfxr = get_hostfxr_path(path, &length, NULL) == 0 ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
    if (!hostfxr)
        return "libapnp_cuda needs the .NET 10 runtime; install it, or set DOTNET_ROOT to its folder";

    hostfxr_initialize_for_runtime_config_fn initialise;
    hostfxr_get_runtime_delegate_fn get_delegate;
    hostfxr_close_fn close_context;
    *(void **)&initialise = dlsym(hostfxr, "hostfxr_initialize_for_runtime_config");
    *(void **)&get_delegate = dlsym(hostfxr, "hostfxr_get_runtime_delegate");
    *(void **)&close_context = dlsym(hostfxr, "hostfxr_close");

    /* Codes above zero say that the process has a runtime already, which serves as well. */
    hostfxr_handle context = NULL;
    snprintf(path, sizeof path, "%s/apnp-cuda/Apnp.Native.runtimeconfig.json", folder);
    if (!initialise || !get_delegate || !close_context || initialise(path, NULL, &context) < 0)
        return "libapnp_cuda cannot start .NET 10; check that its runtime is installed, and that apnp-cuda/ is beside it";

    get_delegate(context, hdt_load_assembly_and_get_function_pointer, (void **)&load);
    close_context(context);
    snprintf(assembly, sizeof assembly, "%s/apnp-cuda/Apnp.Native.dll", folder);
    return load ? NULL : "libapnp_cuda cannot load its engine into .NET";
}

void *loader_find(const char *name)
{
    void *function = NULL;
    load(assembly, "Apnp.Native.Exports, Apnp.Native", name, UNMANAGEDCALLERSONLY_METHOD, NULL, &function);
    return function;
}
