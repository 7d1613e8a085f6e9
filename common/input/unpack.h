/* Unpacks, through libarchive, what is not gzip. */
#pragma once

#include "common/input/stream.h"

enum unpack_format {
    UNPACK_XZ,
    UNPACK_ZSTD,
    UNPACK_BZIP2,
    UNPACK_ZIP, /* from here on, archives of files */
    UNPACK_TAR
};

/* An archive's stream starts at its first file. Folders and what a desktop adds are skipped. */
struct stream *unpack_open(struct stream *inner, enum unpack_format format, struct error *error);
