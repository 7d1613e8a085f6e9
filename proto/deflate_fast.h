/*
 * A quick DEFLATE encoder (RFC 1951) for replies, which are a few long phrases over and over. It
 * writes one block in the fixed Huffman code, and looks only for long matches, so it has next to
 * nothing to set up. A general encoder's output is smaller, but takes several times as long, and a
 * reply need only fit.
 */
#pragma once

#include "proto/writer.h"

#define DEFLATE_FAST_MAX_INPUT 32768 /* one window, so that any earlier text is within reach */
#define DEFLATE_FAST_HASH_BITS 11

struct deflate_fast_code {
    uint16_t bits; /* in the order of writing, the first one lowest */
    uint8_t count;
};

struct deflate_fast {
    struct deflate_fast_code literals[256];
    struct deflate_fast_code lengths[259]; /* with their extra bits */
    struct deflate_fast_code distances[30];
    uint16_t seen[1 << DEFLATE_FAST_HASH_BITS];          /* where text with that hash last stood */
    uint8_t output[DEFLATE_FAST_MAX_INPUT / 8 * 9 + 16]; /* a byte takes nine bits at most */
};

void deflate_fast_init(struct deflate_fast *encoder);

/* Appends the input as raw DEFLATE, or sets the writer's overflow. */
void deflate_fast_write(struct deflate_fast *encoder, struct text input, struct writer *writer);
