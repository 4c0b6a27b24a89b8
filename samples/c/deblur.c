/* Blurs a made-up picture by hand, and restores it with libapnp. It fails unless the result is closer than the input. */
#include <apnp.h>
#include <stdio.h>
#include <stdlib.h>

enum { WIDTH = 96, HEIGHT = 64, LENGTH = 7 };

static void check(apnp_status status)
{
    if (status != APNP_OK) {
        fprintf(stderr, "%s\n", apnp_last_error());
        exit(1);
    }
}

static int scene(int x, int y)
{
    return (x + 2 * y + LENGTH) / 19 % 2 == y / 13 % 2 ? 60 : 190;
}

static long error_of(uint8_t picture[HEIGHT][WIDTH])
{
    long sum = 0;
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++)
            sum += abs(picture[y][x] - scene(x, y));
    return sum;
}

int main(void)
{
    static uint8_t blurred[HEIGHT][WIDTH], sharp[HEIGHT][WIDTH];
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            int sum = 0;
            for (int step = -LENGTH / 2; step <= LENGTH / 2; step++)
                sum += scene(x + step, y);
            blurred[y][x] = (uint8_t)((sum + LENGTH / 2) / LENGTH);
        }
    }

    apnp_engine *engine;
    apnp_psf *psf;
    apnp_restorer *restorer;
    check(apnp_engine_create(NULL, &engine));
    check(apnp_psf_read("motion:7,0", &psf));
    apnp_options options = {.size = sizeof options, .psf = psf};
    check(apnp_restorer_create(engine, &options, &restorer));

    apnp_image source = {.size = sizeof source, .type = APNP_UINT8, .data = blurred, .width = WIDTH, .height = HEIGHT};
    apnp_image destination = source;
    destination.data = sharp;
    apnp_report report = {.size = sizeof report};
    check(apnp_restore(restorer, &source, &destination, NULL, &report));
    printf("%s took the error from %ld to %ld\n%s", report.method, error_of(blurred), error_of(sharp), report.warnings);

    check(apnp_destroy(restorer));
    check(apnp_destroy(psf));
    check(apnp_destroy(engine));
    return 2 * error_of(sharp) < error_of(blurred) ? 0 : 1;
}
