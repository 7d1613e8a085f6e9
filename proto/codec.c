#include "proto/codec.h"

#include <libdeflate.h>
#include <stdlib.h>

#include "proto/deflate_fast.h"

/* Our XML repeats itself so much that a harder search gains little. */
#define LEVEL 1

struct codec {
    struct libdeflate_compressor *compressor;
    struct libdeflate_decompressor *decompressor;
    struct deflate_fast encoder;
};

struct codec *codec_new(void)
{
    struct codec *codec = malloc(sizeof *codec);
    if (!codec)
        return NULL;
    deflate_fast_init(&codec->encoder);
    codec->compressor = libdeflate_alloc_compressor(LEVEL);
    codec->decompressor = libdeflate_alloc_decompressor();
    if (codec->compressor && codec->decompressor)
        return codec;
    codec_free(codec);
    return NULL;
}

void codec_free(struct codec *codec)
{
    if (!codec)
        return;
    libdeflate_free_compressor(codec->compressor);
    libdeflate_free_decompressor(codec->decompressor);
    free(codec);
}

/*
 * RFC 1950 section 2.2. Read as raw DEFLATE, such a header would begin a stored block with a bit
 * set in its padding, which no encoder writes.
 */
static bool has_zlib_header(struct text input)
{
    const uint8_t *bytes = (const uint8_t *)input.data;
    return input.length >= 2 && (bytes[0] & 0x8F) == 0x08 && (bytes[0] << 8 | bytes[1]) % 31 == 0;
}

enum codec_result codec_inflate(struct codec *codec, struct text input, struct writer *writer,
                                enum codec_wrapping *wrapping)
{
    *wrapping = has_zlib_header(input) ? CODEC_ZLIB : CODEC_RAW;
    size_t read = 0;
    size_t written = 0;
    enum libdeflate_result result = (*wrapping == CODEC_ZLIB ? libdeflate_zlib_decompress_ex
                                                             : libdeflate_deflate_decompress_ex)(
        codec->decompressor, input.data, input.length, writer->data + writer->length,
        writer->capacity - writer->length, &read, &written);
    if (result == LIBDEFLATE_INSUFFICIENT_SPACE)
        return CODEC_TOO_LARGE;
    if (result != LIBDEFLATE_SUCCESS || read != input.length)
        return CODEC_BROKEN;
    writer->length += written;
    return CODEC_DONE;
}

void codec_deflate(struct codec *codec, struct text input, enum codec_wrapping wrapping,
                   struct writer *writer)
{
    size_t written =
        (wrapping == CODEC_ZLIB ? libdeflate_zlib_compress : libdeflate_deflate_compress)(
            codec->compressor, input.data, input.length, writer->data + writer->length,
            writer->capacity - writer->length);
    writer->length += written;
    writer->overflow |= written == 0;
}

void codec_deflate_to_fit(struct codec *codec, struct text input, enum codec_wrapping wrapping,
                          size_t enough, struct writer *writer)
{
    if (wrapping == CODEC_RAW) {
        size_t room = writer->capacity - writer->length;
        struct writer trial =
            writer_on(writer->data + writer->length, enough < room ? enough : room);
        deflate_fast_write(&codec->encoder, input, &trial);
        if (!trial.overflow) {
            writer->length += trial.length;
            return;
        }
    }
    codec_deflate(codec, input, wrapping, writer);
}
