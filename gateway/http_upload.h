/* Takes in the bodies of requests, within what their visitors and the gateway's memory allow. */
#pragma once

#include "gateway/http_request.h"

/* All zeros is empty. */
struct http_uploads {
    struct http_request_list unfinished;
    size_t bytes; /* that they have announced */
};

/* Once the headers are there. It may respond, and then the body is never read. */
enum MHD_Result http_upload_begin(struct http_uploads *uploads, struct http_request *request);

/* Keeps the piece and charges for it. False if the connection is to be closed. */
bool http_upload_take(struct http_request *request, struct text piece);

/* Once the body has arrived, or never will. It takes any request, any number of times. */
void http_upload_end(struct http_uploads *uploads, struct http_request *request);

/* Whether the body was kept. If not, http_upload_refuse() responds with the reason. */
bool http_upload_is_whole(const struct http_request *request);
enum MHD_Result http_upload_refuse(struct http_request *request);
