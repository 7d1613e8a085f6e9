/* Any Ethernet frame, as it is and with right checksums: it is read as a plain reading has it. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/plain_frame.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *fault = plain_frame_check(data, size);
    uint8_t *sealed = size > 0 ? malloc(size) : NULL;
    if (sealed && !fault) {
        memcpy(sealed, data, size);
        plain_frame_seal(sealed, size);
        fault = plain_frame_check(sealed, size);
    }
    free(sealed);
    if (fault) {
        fprintf(stderr, "%s\n", fault);
        abort();
    }
    return 0;
}
