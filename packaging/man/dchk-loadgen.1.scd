dchk-loadgen(1)

# NAME

dchk-loadgen - put a DCHK server under load, and check every answer

# SYNOPSIS

*dchk-loadgen* [*--server* _HOST:PORT_] (*--db* _DIR_ | *--names* _FILE_) [_OPTION_]...

# DESCRIPTION

Sends domain availability checks (RFC 5144 over RFC 4993) to any server, and
checks each answer against the data. Queries leave on a schedule, and latency
runs from when each was due, so a stall of the server shows. If the generator
itself cannot keep to the schedule, it says that the run is void.

A line each second goes to standard error, and the summary to standard output.
The summary shows the command line, the names by result, and how much of the p99
is the generator's own lag.
SIGINT or SIGTERM ends the sending and gives the summary; a second signal also
ends the wait for the last replies.

Send load only to servers that are yours to test.

# OPTIONS

_SECONDS_ is a number, or a _TIME_. A _TIME_ has a unit: us, ms, s, m, h or d.
Defaults are in brackets.

## Server and data

*--server* _HOST:PORT_
	The server under test [127.0.0.1:715].

*--db* _DIR_
	A database with what the server should serve. It is read once, before
	the run.

*--names* _FILE_
	A list of registered or reserved names, read as *dchk-db import* reads a
	list or CSV; - is standard input.
	Free names are made up from them.

*--zone* _ZONE_
	Ask only for names in this zone. Bare labels in a list lie in it.

*--authority* _NAME_
	The authority of every request [the zone's name; for a list without
	*--zone*, each name's last label].

## Load

*--rate* _N_
	Queries a second [1000].

*--poisson*
	Random gaps between queries, in place of even ones.

*--ramp* _N_
	Move evenly from *--rate* to this rate over the run.

*--find-max*
	Starting from *--rate*, find the highest rate within *--max-loss* [0.1] and
	*--max-p99* [10ms], to within 3%.

*--outstanding* _N_
	A closed loop, for the peak rate: keep up to _N_ queries under way.

*--duration* _SECONDS_
	Of the run [10], or of each step of *--find-max* [3].

*--timeout* _SECONDS_
	After which a reply is late [1].

## Traffic

*--hit* _PERCENT_
	Of valid names, those that are registered or reserved [50].

*--idn* _PERCENT_
	Of valid names, those that are asked for in Unicode [0].

*--invalid* _PERCENT_
	Of all names, those that are invalid [0].

*--zipf* _EXPONENT_
	How unevenly popular the names are: 0 is uniform, 1 is Zipf's law [0].

*--batch* _N_
	Names in each query, up to 200 [1].

*--deflate*
	Deflate every request, not only those over 4000 octets.

*--shape* denic|net-dri|shortest
	Whose XML to send [denic].

*--max-response* _N_
	The octets that a reply may take [4000].

*--sockets* _N_
	Source ports in use at once, up to 4096 [16].

*--source* _ADDRESS_
	A local address to send from, or a prefix of local addresses. Repeatable.

*--xdp* _INTERFACE_
	Send and receive through AF_XDP on this interface, for higher rates. It needs
	root. Meanwhile, other programs get no replies from that server and port.

*--seed* _N_
	The same seed and data give the same queries [1].

## Verdict

*--max-loss* _PERCENT_
	Fail if more of the queries have no answer in time [1 with *--max-p99*, else
	no limit].

*--max-p99* _TIME_
	Fail if the 99th percentile of latency is longer.

*--max-lag* _TIME_
	The run is void if over 1% of the queries leave later than this [50ms].

*--allow-invalid*
	Accept invalidName for a free name, as the zone's policy may demand.

## Output

*--json*
	Write the summary as one line of JSON.

*--report* _FILE_
	Also write one self-contained HTML page with plots.

*--quiet*
	Show no progress.

*--help*, *--version*
	Show the options, or the version.

# EXIT STATUS

*0*
	The run passed.

*1*
	An answer was wrong, nothing was answered, or a limit was exceeded.

*2*
	Wrong usage, or the data, a socket or the report could not be opened.

*3*
	The run is void: the generator did not keep up.

# EXAMPLES

Check a staging server against a service level:

```
dchk-loadgen --server 127.0.0.1:715 --db /var/lib/dchkd \\
    --rate 20000 --poisson --max-loss 0.1 --max-p99 20ms
```

Find how much it can serve:

```
dchk-loadgen --server 127.0.0.1:715 --db /var/lib/dchkd \\
    --find-max --report capacity.html
```

# SEE ALSO

*dchkd*(8), *dchk-db*(1), *dchk-query*(1)
