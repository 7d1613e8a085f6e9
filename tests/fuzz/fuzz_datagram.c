/* Any datagram: both ways of reading it give one reply, well formed and within the size asked. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/sample.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static struct sample sample;

static void close_sample(void)
{
    sample_close(&sample);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!sample.directory) {
        sample_open(&sample);
        atexit(close_sample);
    }
    const char *fault = sample_exchange(&sample, (struct text){(const char *)data, size});
    if (fault) {
        fprintf(stderr, "%s\n", fault);
        abort();
    }
    return 0;
}
