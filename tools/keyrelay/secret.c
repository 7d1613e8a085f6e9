#include "tools/keyrelay/secret.h"

#include "common/input/lines.h"

static bool take_line(struct keyrelay_secret *secret, struct lines *lines, struct error *error)
{
    struct line line;
    enum lines_result result;
    while ((result = lines_next(lines, &line, error)) == LINES_READ) {
        const struct text text = text_trim(line.text);
        if (text.length == 0)
            continue;
        if (secret->text[0] != '\0')
            return error_set(error, "it has several lines; it must hold the secret alone");
        if (text.length >= sizeof secret->text)
            return error_set(error, "the secret is longer than %d characters", EPP_MAX_SECRET);
        memcpy(secret->text, text.data, text.length);
    }
    if (result == LINES_BAD)
        return error_set(error, "this is not a short line of text");
    return result == LINES_END && (secret->text[0] != '\0' || error_set(error, "it is empty"));
}

bool keyrelay_secret_read(struct keyrelay_secret *secret, const char *path, struct error *error)
{
    *secret = (struct keyrelay_secret){0};
    struct source *source = source_open(path, error);
    struct lines *lines = source ? lines_new(source, NULL, error) : NULL;
    const bool done = lines && take_line(secret, lines, error);
    lines_free(lines);
    source_close(source);
    return done || error_prefix(error, "%s", source_title(path));
}
