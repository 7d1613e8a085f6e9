#include "loadgen/command_line.h"

#include "proto/writer.h"

#define PLAIN "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789%+,-./:=@_"
#define CUT " ..."

static void write_word(struct writer *writer, const char *word)
{
    if (*word && word[strspn(word, PLAIN)] == '\0') {
        writer_text(writer, text_of(word));
        return;
    }
    writer_byte(writer, '\'');
    for (struct text rest = text_of(word); rest.length > 0;) {
        const struct text part = text_split(&rest, '\'');
        writer_printable(writer, part);
        if (rest.data > part.data + part.length)
            WRITER_LITERAL(writer, "'\\''");
    }
    writer_byte(writer, '\'');
}

struct command_line command_line_format(int argc, char *const *argv)
{
    struct command_line line;
    struct writer writer = writer_on(line.text, sizeof line.text - sizeof CUT);
    size_t whole = 0;
    for (int i = 0; i < argc && !writer.overflow; i++) {
        if (i > 0)
            writer_byte(&writer, ' ');
        write_word(&writer, argv[i]);
        if (!writer.overflow)
            whole = writer.length;
    }
    memcpy(line.text + whole, writer.overflow ? CUT : "", writer.overflow ? sizeof CUT : 1);
    return line;
}
