#include "tools/query/name_input.h"

#include <stdio.h>

#include "common/input/name_file.h"

struct input {
    struct name_list *names;
    const char *title;
    size_t bytes;
};

static bool on_name(void *context, const struct name *name, struct text written,
                    struct error *error)
{
    struct input *input = context;
    struct text text = written.length > 0 ? written : name_text(name);
    input->bytes += text.length + 1;
    if (input->bytes >= (size_t)NAME_INPUT_MAX_MEGABYTES << 20)
        return error_set(error, "it has %d MiB of names or more: split it",
                         NAME_INPUT_MAX_MEGABYTES);
    return name_list_add(input->names, text, error);
}

static void on_warning(void *context, const char *message)
{
    fprintf(stderr, "dchk-query: warning: %s: %s\n", ((struct input *)context)->title, message);
}

bool name_input_read(struct name_list *names, const char *path, struct error *error)
{
    struct input input = {.names = names, .title = source_title(path)};
    const struct csv_options options = {
        .keeps_bad_names = true, .warn = on_warning, .context = &input};
    return name_file_read(path, &options, on_name, &input, error);
}
