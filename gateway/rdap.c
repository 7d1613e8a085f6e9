#include "gateway/rdap.h"

#include <stdio.h>

#include "client/frontend/answer_json.h"

#define RDAP_JSON "application/rdap+json"
#define PREFIX TEXT("/domain/")
#define NOTICE \
    "This service tells only whether a name can be registered. It has no registration data."

bool rdap_claims(struct text path)
{
    while (path.length > 0) {
        const struct text segment = text_split(&path, '/');
        if (text_equal_nocase(segment, TEXT("domain")) ||
            text_equal_nocase(segment, TEXT("domains")))
            return true;
    }
    return false;
}

/* Adds what every response has: RFC 9083 sections 4.1 and 4.3. Takes the body. */
static enum MHD_Result respond(struct http_request *request, unsigned status, json_t *body,
                               const char *const *headers)
{
    json_t *common = json_pack("{s[s] s[{ss s[s]}]}", "rdapConformance", "rdap_level_0", "notices",
                               "title", "Availability only", "description", NOTICE);
    if (json_object_update_new(body, common) != 0) {
        json_decref(body);
        body = NULL;
    }
    return http_request_respond_as(request, status, RDAP_JSON, body, headers);
}

/* Section 6. A wait, in seconds, goes into Retry-After. */
static enum MHD_Result respond_error(struct http_request *request, unsigned status,
                                     const char *title, const char *description, unsigned wait)
{
    char seconds[sizeof "4294967295"];
    snprintf(seconds, sizeof seconds, "%u", wait);
    json_t *body = json_pack("{si ss s[o]}", "errorCode", (int)status, "title", title,
                             "description", answer_json_string(description));
    return respond(request, status, body,
                   wait > 0 ? HTTP_REQUEST_HEADERS("Retry-After", seconds) : NULL);
}

/* RFC 8056 section 2: EPP's clientHold is "client hold". */
static json_t *render_status(const char *word)
{
    char buffer[128];
    struct writer status = writer_on(buffer, sizeof buffer);
    for (; *word; word++) {
        if (text_lower(*word) != *word && status.length > 0)
            writer_byte(&status, ' ');
        writer_byte(&status, (uint8_t)text_lower(*word));
    }
    return answer_json_string(writer_string(&status));
}

/* Section 5.3. The remark's title tells the case. */
static json_t *render_domain(const struct dchk_answer *answer)
{
    json_t *statuses = json_array();
    for (size_t i = 0; statuses && i < answer->status_count; i++)
        json_array_append_new(statuses, render_status(answer->statuses[i]->word));
    if (answer->premium)
        json_array_append_new(statuses, json_string("inactive"));
    const bool is_idn = strcmp(answer->ascii, answer->unicode) != 0;
    return json_pack("{ss ss ss* so s[{ss s[o]}]}", "objectClassName", "domain", "ldhName",
                     answer->ascii, "unicodeName", is_idn ? answer->unicode : NULL, "status",
                     statuses, "remarks", "title",
                     answer->premium ? "premium" : dchk_result_name(answer->result), "description",
                     answer_json_string(answer->premium ? answer->premium : answer->public_reason));
}

static enum MHD_Result respond_with(struct http_request *request, const struct dchk_answer *answer)
{
    const char *title = dchk_result_name(answer->result);
    const char *reason = answer->public_reason;
    if (answer->result == DCHK_AVAILABLE && !answer->premium)
        return respond_error(request, MHD_HTTP_NOT_FOUND, title, "the name can be registered", 0);
    if (answer->result == DCHK_INVALID || answer->cause == DCHK_CAUSE_NOT_SERVED)
        return respond_error(request, MHD_HTTP_BAD_REQUEST, title, reason, 0);
    if (answer->cause == DCHK_CAUSE_LIMITED)
        return respond_error(request, MHD_HTTP_TOO_MANY_REQUESTS, title, reason, 1);
    if (answer->result == DCHK_UNKNOWN)
        return respond_error(request, MHD_HTTP_SERVICE_UNAVAILABLE, title, reason, 0);
    return respond(request, MHD_HTTP_OK, render_domain(answer), NULL);
}

enum MHD_Result rdap_serve(struct http_request *request)
{
    struct gateway *gateway = request->gateway;
    if (request->call)
        return respond_with(request, dchk_answer_at(request->call, 0));
    if (!text_starts_with(request->path, PREFIX))
        return respond_error(request, MHD_HTTP_BAD_REQUEST, "invalid",
                             "the path is not /domain/NAME", 0);
    const unsigned wait = gateway_limiter_wait(&gateway->limiter, request->visitor, 1);
    if (wait > 0)
        return respond_error(request, MHD_HTTP_TOO_MANY_REQUESTS, "unknown", "too many names",
                             wait);
    request->call =
        gateway_ask_one(gateway, request->visitor, text_after(request->path, PREFIX.length),
                        http_request_on_answered, request);
    return http_request_wait_for_call(request);
}
