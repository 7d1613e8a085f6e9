dchk-gateway(8)

# NAME

dchk-gateway - domain availability over HTTP, RDAP and WHOIS

# SYNOPSIS

*dchk-gateway* *--listen* _HOST_:_PORT_ [*--server* _SERVER_] [*--zone* _ZONE_[=_SERVER_]]... [_OPTION_]...

# DESCRIPTION

*dchk-gateway* answers HTTP requests by asking IRIS DCHK servers. It needs
*--server*, *--zone* or both, and with *--zone* it asks about no other zone. It
speaks plain HTTP: put a proxy in front of it for TLS.

It keeps to the rate that each server states, and shares that equally among its
clients. RDAP and WHOIS tell availability only, and have no registration data.

It stays in the foreground, and logs "dchk-gateway: ready at _URL_" once it has
started. On SIGINT or SIGTERM it answers the requests under way and exits. It
ignores SIGHUP.

# PATHS

*/*
	The search page. */?q=*_NAME_ starts a search.

*/v1/check*
	GET with *name*, *label* and *zone* parameters, or POST a list. A call has at
	most 1000 names, and a body at most 256 KiB.

*/domain/*_NAME_
	RDAP. Only a name that is available at the list price gets 404.

*/v1/zones*
	The zones and subzones in which a label is checked.

*/openapi.json*
	The description of the API.

*/healthz*, */metrics*
	200 if a server answers, else 503; and metrics for Prometheus.

# OPTIONS

*--listen* _HOST_:_PORT_
	Where to serve. Port 0 takes any free one.

*--whois* _HOST_:_PORT_
	Serve WHOIS there as well. The default port is 43. A name that is available
	at the list price gets *No match for "*_NAME_*".*, and any other query gets a
	record whose "Domain Status:" tells the case.

*--buy-url* _URL_
	Where the page sends a visitor to register an available name. {name} in the
	URL stands for the name. It starts with http://, https:// or /.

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
	The longest that a check waits for servers. By default it waits 5s without an
	answer, and 15s in all.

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
