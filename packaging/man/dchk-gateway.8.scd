dchk-gateway(8)

# NAME

dchk-gateway - domain availability over HTTP, with a search page

# SYNOPSIS

*dchk-gateway* *--listen* _HOST_:_PORT_ [*--server* _SERVER_] [*--zone* _ZONE_[=_SERVER_]]... [_OPTION_]...

# DESCRIPTION

*dchk-gateway* answers HTTP requests by asking IRIS DCHK servers. It needs
*--server*, *--zone* or both, and with *--zone* it asks about no other zone. It
speaks plain HTTP: put a proxy in front of it for TLS.

It stays in the foreground and logs one line, "dchk-gateway: ready at _URL_".
On SIGINT or SIGTERM it answers the requests under way and exits.

# PATHS

*/*
	The search page.

*/v1/check*
	GET with *name*, *label* and *zone* parameters, or POST a list. A call has at
	most 1000 names, and a body at most 256 KiB.

*/v1/zones*
	The zones in which a label is checked.

*/openapi.json*
	The description of the API.

*/healthz*, */metrics*
	200 if a server answers, else 503; and metrics for Prometheus.

# OPTIONS

*--listen* _HOST_:_PORT_
	Where to serve. Port 0 takes any free one.

*--cors* _ORIGIN_
	Let pages of that origin, or with \* of any, call the API.

*--rate* _N_
	Names a second for each IPv4 address or IPv6 /56. The default is 100, and 0
	is no limit.

*--burst* _N_
	Names that a rested client may ask at once. The default is 20 times the rate.

*--exempt* _PREFIX_
	Clients that have no limit. By default there are none.

*--trusted-proxy* _PREFIX_
	Proxies whose X-Forwarded-For header names the client.

*--timeout* _TIME_
	The longest that a check waits for servers. The default is 5s.

*--window* _N_
	Requests outstanding at one server. The default is 256.

*--server*, *--zone*, *--authority*, *--resolver*, *--resolution*, *--retransmit*, *--packet-size*
	As in *dchk-query*(1).

*-h*, *--help*, *--version*
	Show the options, or the version.

*--zone*, *--cors*, *--exempt* and *--trusted-proxy* may be repeated.

# FILES

_/etc/default/dchk-gateway_
	May set *FLAGS*, the whole command line of dchk-gateway.service. The default
	is "--listen 127.0.0.1:8715 --server 127.0.0.1:715".

# EXIT STATUS

*0* after a signal, *1* if it cannot start, and *2* on wrong usage.

# SEE ALSO

*dchk-query*(1), *dchkd*(8), *libdchk*(3)
