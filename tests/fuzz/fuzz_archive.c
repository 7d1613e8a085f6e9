/* Compressed files and archives. */
#include "tests/support/reader_harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool read_file(void *context, struct source *source, struct error *error)
{
    static char buffer[4096];
    size_t *total = context;
    for (size_t count = 1; count > 0; *total += count) {
        if (*total > 1 << 20)
            return error_set(error, "that is enough");
        if (!source_read(source, buffer, sizeof buffer, &count, error))
            return false;
    }
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error = {""};
    size_t total = 0;
    struct source *source = reader_harness_source((struct text){(const char *)data, size}, &error);
    if (!source || !source_each_file(source, read_file, &total, &error))
        reader_harness_check_message(error.message);
    source_close(source);
    return 0;
}
