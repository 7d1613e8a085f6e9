/* Unpacks gzip. Unlike libarchive, zlib checks its CRC and passes each byte on as it arrives. */
#pragma once

#include "common/input/stream.h"

struct stream *gzip_open(struct stream *inner, struct error *error);
