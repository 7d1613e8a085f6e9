/* DEFLATE for whole payloads. A codec allocates when it is made, and never afterwards. */
#pragma once

#include "proto/writer.h"

enum codec_wrapping {
    CODEC_RAW, /* RFC 1951, as RFC 4993 asks */
    CODEC_ZLIB /* RFC 1950, as DENIC's client can be told to send */
};

enum codec_result {
    CODEC_DONE,
    CODEC_BROKEN,
    CODEC_TOO_LARGE
};

struct codec;

/* NULL when out of memory. */
struct codec *codec_new(void);
void codec_free(struct codec *codec);

/* Appends the inflated input, stopping where the writer is full, and says how it was wrapped. */
enum codec_result codec_inflate(struct codec *codec, struct text input, struct writer *writer,
                                enum codec_wrapping *wrapping);

/* Appends the deflated input, or sets the writer's overflow. */
void codec_deflate(struct codec *codec, struct text input, enum codec_wrapping wrapping,
                   struct writer *writer);

/* The same, but it uses a much quicker encoding if that takes at most `enough` bytes. */
void codec_deflate_to_fit(struct codec *codec, struct text input, enum codec_wrapping wrapping,
                          size_t enough, struct writer *writer);
