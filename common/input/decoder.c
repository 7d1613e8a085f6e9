#include "common/input/decoder.h"

#include <errno.h>

static const char *marked_encoding(struct text start)
{
    static const struct {
        struct text mark;
        const char *encoding;
    } marks[] = {
        {TEXT_INIT("\xEF\xBB\xBF"), "UTF-8"},    {TEXT_INIT("\xFF\xFE\0\0"), "UTF-32LE"},
        {TEXT_INIT("\0\0\xFE\xFF"), "UTF-32BE"}, {TEXT_INIT("\xFF\xFE"), "UTF-16LE"},
        {TEXT_INIT("\xFE\xFF"), "UTF-16BE"},
    };
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (text_starts_with(start, marks[i].mark))
            return marks[i].encoding;
    if (start.length < 4)
        return NULL;
    const char *byte = start.data;
    if (byte[0] && !byte[1] && byte[2] && !byte[3])
        return "UTF-16LE";
    return !byte[0] && byte[1] && !byte[2] && byte[3] ? "UTF-16BE" : NULL;
}

static bool open_converter(const char *encoding, iconv_t *converter)
{
    *converter = iconv_open("UTF-8", encoding);
    return (intptr_t)*converter != -1;
}

bool decoder_init(struct decoder *decoder, struct source *source, const char *encoding,
                  struct error *error)
{
    decoder->source = source;
    decoder->converts = false;
    decoder->waiting = 0;
    struct text start;
    if (!source_peek(source, 4, &start, error))
        return false;
    const char *marked = marked_encoding(start);
    decoder->encoding = marked ? marked : encoding;
    if (!decoder->encoding || text_same_word(text_of(decoder->encoding), TEXT("utf8")))
        return true;
    decoder->converts = open_converter(decoder->encoding, &decoder->converter);
    return decoder->converts ||
           error_set(error, "the encoding %s is not known here; `iconv -l` lists those that are",
                     error_quote(text_of(decoder->encoding)).text);
}

void decoder_deinit(struct decoder *decoder)
{
    if (decoder->converts)
        iconv_close(decoder->converter);
}

bool decoder_read(struct decoder *decoder, char *buffer, size_t capacity, size_t *count,
                  struct error *error)
{
    if (!decoder->converts)
        return source_read(decoder->source, buffer, capacity, count, error);
    char *out = buffer;
    for (size_t got = 1; got > 0; decoder->waiting += got) {
        char *in = decoder->raw;
        bool invalid =
            iconv(decoder->converter, &in, &decoder->waiting, &out, &capacity) == (size_t)-1 &&
            errno == EILSEQ;
        memmove(decoder->raw, in, decoder->waiting);
        *count = (size_t)(out - buffer);
        if (*count > 0)
            return true;
        if (invalid)
            return error_set(error, "the text is not %s; give its encoding with --encoding",
                             decoder->encoding);
        if (!source_read(decoder->source, decoder->raw + decoder->waiting,
                         sizeof decoder->raw - decoder->waiting, &got, error))
            return false;
    }
    if (decoder->waiting > 0)
        return error_set(error, "the file is truncated, in the middle of a character");
    /* Some converters hold a letter back, in case an accent follows. */
    iconv(decoder->converter, NULL, NULL, &out, &capacity);
    *count = (size_t)(out - buffer);
    return true;
}
