#include "tests/support/shared.h"

#include <stdio.h>
#include <stdlib.h>

#include "tests/support/unit.h"

struct text shared_read(const char *path)
{
    char full_path[256];
    snprintf(full_path, sizeof full_path, "../shared/%s", path);
    FILE *file = fopen(full_path, "rb");
    if (!file) {
        print_message("skipped: %s is not there\n", full_path);
        skip();
        return TEXT("");
    }
    char *data = NULL;
    size_t length = 0;
    FILE *memory = open_memstream(&data, &length);
    assert_non_null(memory);
    for (int c = getc(file); c != EOF; c = getc(file))
        putc(c, memory);
    assert_int_equal(fclose(memory), 0);
    fclose(file);
    return (struct text){data, length};
}
