/* The native command. */
#include <stdio.h>

#include "apnp.h"

int main(int argc, char **argv)
{
    int exit_code = 1;
    if (apnp_command(argc, (const char *const *)argv, &exit_code) != APNP_OK)
        fprintf(stderr, "apnp: %s\n", apnp_last_error());
    return exit_code;
}
