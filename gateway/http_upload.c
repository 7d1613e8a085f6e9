#include "gateway/http_upload.h"

#include <stdlib.h>

/*
 * A client that is already sending would see a reset in the place of an early response, and none
 * can be queued in the middle of a body. So a refused body is read on, up to this length.
 */
#define MAX_DISCARDED (16 * GATEWAY_MAX_BODY)
#define MAX_UNFINISHED_BYTES (256 * GATEWAY_MAX_BODY)

static enum MHD_Result respond_too_large(struct http_request *request)
{
    json_t *error = http_request_error("too-large", "the body is over %d bytes", GATEWAY_MAX_BODY);
    return http_request_respond_json(request, MHD_HTTP_CONTENT_TOO_LARGE, error, NULL);
}

/* What the visitor's unfinished uploads will cost it, in names. */
static size_t promised_by(const struct http_uploads *uploads, struct visitor visitor)
{
    size_t bytes = 0;
    for (const struct http_request *other = LIST_FIRST(&uploads->unfinished); other;
         other = LIST_NEXT(other, link))
        if (other->visitor.key == visitor.key)
            bytes += other->body_announced;
    return bytes / HTTP_REQUEST_BYTES_PER_NAME;
}

enum MHD_Result http_upload_begin(struct http_uploads *uploads, struct http_request *request)
{
    const bool awaits_consent = http_request_header(request, "Expect").length > 0;
    struct text announced = http_request_header(request, MHD_HTTP_HEADER_CONTENT_LENGTH);
    uint64_t length = 0;
    if (announced.length > 0 &&
        !text_to_number(text_trim(announced), awaits_consent ? GATEWAY_MAX_BODY : MAX_DISCARDED,
                        &length))
        return respond_too_large(request);
    if (length > GATEWAY_MAX_BODY ||
        http_request_header(request, MHD_HTTP_HEADER_TRANSFER_ENCODING).length > 0)
        length = GATEWAY_MAX_BODY;
    if (length == 0)
        return MHD_YES;

    struct gateway_limiter *limiter = &request->gateway->limiter;
    const size_t promised =
        request->visitor.is_limited ? promised_by(uploads, request->visitor) : 0;
    const unsigned wait = gateway_limiter_wait(limiter, request->visitor, promised + 1);
    if ((promised > 0 && (wait > 0 || promised >= limiter->burst)) || (wait > 0 && awaits_consent))
        return http_request_respond_limited(request, wait);
    if (length >= HTTP_REQUEST_BYTES_PER_NAME && uploads->bytes + length > MAX_UNFINISHED_BYTES)
        return http_request_respond_json(
            request, MHD_HTTP_SERVICE_UNAVAILABLE,
            http_request_error("busy", "too many uploads are under way"),
            HTTP_REQUEST_HEADERS("Retry-After", "1"));
    request->is_body_refused = wait > 0;
    request->is_uploading = true;
    request->body_announced = length;
    uploads->bytes += length;
    LIST_INSERT_HEAD(&uploads->unfinished, request, link);
    return MHD_YES;
}

bool http_upload_take(struct http_request *request, struct text piece)
{
    size_t before = request->body_length;
    request->body_length += piece.length;
    if (!http_upload_is_whole(request))
        return request->body_length <= MAX_DISCARDED;
    gateway_limiter_charge(&request->gateway->limiter, request->visitor,
                           request->body_length / HTTP_REQUEST_BYTES_PER_NAME -
                               before / HTTP_REQUEST_BYTES_PER_NAME);
    char *body = realloc(request->body, request->body_length);
    if (!body)
        return false;
    memcpy(body + before, piece.data, piece.length);
    request->body = body;
    return true;
}

void http_upload_end(struct http_uploads *uploads, struct http_request *request)
{
    if (!request->is_uploading)
        return;
    LIST_REMOVE(request, link);
    uploads->bytes -= request->body_announced;
    request->is_uploading = false;
}

bool http_upload_is_whole(const struct http_request *request)
{
    return !request->is_body_refused && request->body_length <= GATEWAY_MAX_BODY;
}

enum MHD_Result http_upload_refuse(struct http_request *request)
{
    if (request->body_length > GATEWAY_MAX_BODY)
        return respond_too_large(request);
    return http_request_respond_limited(
        request, gateway_limiter_wait(&request->gateway->limiter, request->visitor, 1));
}
