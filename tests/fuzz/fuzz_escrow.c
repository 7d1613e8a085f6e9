/* The reader of escrow deposits. */
#include "tests/support/intake.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct dialect dialect = {.format = DIALECT_ESCROW};
    intake_read((struct text){(const char *)data, size}, &dialect, false, NULL);
    return 0;
}
