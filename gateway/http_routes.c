#include "gateway/http_routes.h"

#include "gateway/assets.h"
#include "gateway/check.h"
#include "gateway/health.h"
#include "gateway/http_upload.h"
#include "gateway/rdap.h"
#include "gateway/zones.h"

#define PAGE_POLICY                                                                 \
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; " \
    "img-src data:; base-uri 'none'; form-action 'self'"

static enum MHD_Result serve_metrics(struct http_request *request)
{
    char buffer[GATEWAY_METRICS_PAGE_BYTES];
    struct writer page = writer_on(buffer, sizeof buffer);
    gateway_metrics_write(&page, &request->gateway->metrics, request->gateway->waiting);
    return http_request_respond(request, MHD_HTTP_OK, PROMETHEUS_CONTENT_TYPE,
                                writer_written(&page), NULL);
}

static const struct endpoint {
    struct text path;
    bool takes_post;
    enum MHD_Result (*serve)(struct http_request *request);
} endpoints[] = {
    {TEXT_INIT("/v1/check"), true, check_serve},
    {TEXT_INIT("/v1/zones"), false, zones_serve},
    {TEXT_INIT("/healthz"), false, health_serve},
    {TEXT_INIT("/metrics"), false, serve_metrics},
};

static const struct endpoint *endpoint_at(struct text path)
{
    static const struct endpoint rdap = {.serve = rdap_serve};
    for (size_t i = 0; i < COUNT_OF(endpoints); i++)
        if (text_equal(path, endpoints[i].path))
            return &endpoints[i];
    return rdap_claims(path) ? &rdap : NULL;
}

enum MHD_Result http_routes_serve(struct http_request *request, const char *method)
{
    if (!request->target)
        return http_request_respond_json(
            request, MHD_HTTP_CONTENT_TOO_LARGE,
            http_request_error("too-large", "the URL is over %d bytes", GATEWAY_MAX_TARGET), NULL);
    const struct endpoint *endpoint = endpoint_at(request->path);
    const struct asset *asset = endpoint ? NULL : assets_find(request->target);
    if (!endpoint && !asset)
        return http_request_respond_json(
            request, MHD_HTTP_NOT_FOUND,
            http_request_error("not-found", "no such path: see /openapi.json"), NULL);

    bool takes_post = endpoint && endpoint->takes_post;
    const char *methods = takes_post ? "GET, HEAD, POST, OPTIONS" : "GET, HEAD, OPTIONS";
    if (strcmp(method, "OPTIONS") == 0)
        return http_request_respond(
            request, MHD_HTTP_NO_CONTENT, HTTP_REQUEST_TEXT, TEXT(""),
            HTTP_REQUEST_HEADERS("Allow", methods, "Access-Control-Allow-Methods", methods,
                                 "Access-Control-Allow-Headers", "Content-Type",
                                 "Access-Control-Max-Age", "7200"));
    if (request->is_post ? !takes_post : strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return http_request_respond_json(request, MHD_HTTP_METHOD_NOT_ALLOWED,
                                         http_request_error("bad-method", "use one of %s", methods),
                                         HTTP_REQUEST_HEADERS("Allow", methods));
    if (!http_upload_is_whole(request))
        return http_upload_refuse(request);
    if (request->came_late)
        return http_request_respond_json(request, MHD_HTTP_SERVICE_UNAVAILABLE,
                                         http_request_error("stopping", "the gateway is stopping"),
                                         HTTP_REQUEST_HEADERS("Connection", "close"));
    if (endpoint)
        return endpoint->serve(request);
    return http_request_respond(request, MHD_HTTP_OK, asset->type, asset->body,
                                HTTP_REQUEST_HEADERS("Content-Security-Policy", PAGE_POLICY));
}
