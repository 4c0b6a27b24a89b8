/* What each way of loading the engine gives to forward.c. */
#ifndef APNP_LOADER_H
#define APNP_LOADER_H

/* Starts the engine from a folder, once. Returns null, or why it could not. */
__attribute__((visibility("hidden"))) const char *loader_open(const char *folder);

/* The engine's function of that name, or null. */
__attribute__((visibility("hidden"))) void *loader_find(const char *name);

#endif
