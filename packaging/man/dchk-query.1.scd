dchk-query(1)

# NAME

dchk-query - ask a registry whether domain names are available

# SYNOPSIS

*dchk-query* [_OPTION_]... [*-f* _FILE_] _NAME_...

*dchk-query* [_OPTION_]... *--info* [_ZONE_]

# DESCRIPTION

*dchk-query* checks names by IRIS DCHK (RFC 5144), and prints one result for
each in the order given: *available*, *registered*, *reserved*, *invalid* or
*unknown*. Only *available* means that the name is free. If such a name is not
sold at the list price, the details say "premium:" and its tier or price.

A _NAME_ has any letter case and either label form, or is a URI such as
iris:dchk1//example/domain-name/nic.example. Without names or files, standard
input is read to its end. A terminal gets a table, and anything else gets the
name, the result and details with tabs between them.

# OPTIONS

*-f*, *--file* _FILE_
	Read a list or CSV, compressed or not, as *dchk-db*(1) imports it. *-* is
	standard input. A file has under 256 MiB of names.

*--json*, *--csv*, *--table*
	Print one JSON object a line, CSV with a header, or the table.

*--info*
	Show the versions, identity and limits of the server.

*-v*, *--verbose*
	Show DNS steps and decoded datagrams on standard error.

*--server* _SERVER_
	_HOST_:_PORT_, _HOST_ or an iris: URI. Without it, each zone's server is
	found in the DNS.

*--zone* _ZONE_[=_SERVER_]
	Name _ZONE_ as the authority for the names in it, and ask _SERVER_ about
	them. It may be repeated. A server other than dchkd is believed that a name
	is free only directly under such a zone, a top-level domain, or a domain that
	publishes the server in the DNS.

*--authority* _NAME_
	Name this authority in every request.

*--resolver* _ADDRESS_[:_PORT_]
	Use this DNS resolver instead of the system's.

*--resolution* *bottom*|*top*|*direct*
	Look for servers from the name's parent upwards (the default), from the root
	downwards, or at the parent alone.

*--timeout* _TIME_
	Give up after this long without any answer. The default is 9s.

*--retransmit* _TIME_, *--window* _N_
	The first wait for a reply (1s), and the requests outstanding at one server
	(1). RFC 4993 allows other values only on a network set aside for them.

*--packet-size* _OCTETS_
	The largest request and reply, from 1000 to 4000. The default is 1460.

*-h*, *--help*, *--version*
	Show the options, or the version.

# EXIT STATUS

*0* if all names are available, *1* if one is not, *2* on wrong usage or an
unreadable or empty list, and *3* if one is unknown.

# ENVIRONMENT

*NO_COLOR*
	If it is not empty, the table has no colour.

# SEE ALSO

*dchk-gateway*(8), *dchkd*(8), *libdchk*(3)
