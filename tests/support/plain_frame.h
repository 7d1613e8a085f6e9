/* A slow, plain reading of Ethernet frames, to check common/xdp/frame.c against. */
#pragma once

#include "proto/text.h"

/* Fills in the checksums of whatever looks like a UDP frame. */
void plain_frame_seal(uint8_t *bytes, size_t size);

/*
 * Returns NULL, or what is wrong: frame_read() differs from the plain reading, or frame_write()
 * does not give the payload back in a sound frame.
 */
const char *plain_frame_check(const uint8_t *bytes, size_t size);
