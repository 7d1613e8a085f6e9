#include "gateway/assets.h"

static const unsigned char page[] = {
#include "gateway/assets/page.html.inc"
};
static const unsigned char style[] = {
#include "gateway/assets/page.css.inc"
};
static const unsigned char script[] = {
#include "gateway/assets/page.js.inc"
};
static const unsigned char description[] = {
#include "gateway/assets/openapi.json.inc"
};

static const struct asset assets[] = {
    {"/", "text/html; charset=utf-8", {(const char *)page, sizeof page}},
    {"/page.css", "text/css; charset=utf-8", {(const char *)style, sizeof style}},
    {"/page.js", "text/javascript; charset=utf-8", {(const char *)script, sizeof script}},
    {"/openapi.json", "application/json", {(const char *)description, sizeof description}},
};

const struct asset *assets_find(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(assets); i++)
        if (strcmp(path, assets[i].path) == 0)
            return &assets[i];
    return NULL;
}
