#include "gateway/assets.h"

#define JAVASCRIPT "text/javascript; charset=utf-8"

static const unsigned char page[] = {
#include "gateway/assets/page.html.inc"
};
static const unsigned char style[] = {
#include "gateway/assets/page.css.inc"
};
static const unsigned char script[] = {
#include "gateway/assets/page.js.inc"
};
static const unsigned char api_script[] = {
#include "gateway/assets/api.js.inc"
};
static const unsigned char names_script[] = {
#include "gateway/assets/names.js.inc"
};
static const unsigned char rows_script[] = {
#include "gateway/assets/rows.js.inc"
};
static const unsigned char description[] = {
#include "gateway/assets/openapi.json.inc"
};

static const struct asset assets[] = {
    {"/", "text/html; charset=utf-8", {(const char *)page, sizeof page}},
    {"/page.css", "text/css; charset=utf-8", {(const char *)style, sizeof style}},
    {"/page.js", JAVASCRIPT, {(const char *)script, sizeof script}},
    {"/api.js", JAVASCRIPT, {(const char *)api_script, sizeof api_script}},
    {"/names.js", JAVASCRIPT, {(const char *)names_script, sizeof names_script}},
    {"/rows.js", JAVASCRIPT, {(const char *)rows_script, sizeof rows_script}},
    {"/openapi.json", "application/json", {(const char *)description, sizeof description}},
};

const struct asset *assets_find(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(assets); i++)
        if (strcmp(path, assets[i].path) == 0)
            return &assets[i];
    return NULL;
}
