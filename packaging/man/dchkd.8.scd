dchkd(8)

# NAME

dchkd - domain availability server (IRIS DCHK over LWZ)

# SYNOPSIS

*dchkd* *-c* _FILE_ [*--check* | *--prepare*]

# DESCRIPTION

*dchkd* tells clients over UDP whether domain names are available, as RFC 5144 and
RFC 4993 describe. It serves every zone of a database that *dchk-db*(1) keeps,
and sees imports and changes as they are made. It calls a name available only
when that zone's data is complete and fresh.

It stays in the foreground and logs to standard error. It logs "dchkd: ready"
when it starts to answer. Worker processes answer the queries. The first process
keeps the sockets open, serves the metrics and replaces a worker that dies.

# OPTIONS

*-c*, *--config* _FILE_
	The configuration; see *dchkd.conf*(5).

*--check*
	Read the configuration, open the database, print any warnings and exit.
	It binds no socket, so it can run beside the server.

*--prepare*
	As root, let the group of the configured *user* write the database's lock
	file; then check as that user and exit. A server started as root does this
	itself. The systemd unit runs it, since there the server is never root.

*-h*, *--help*
	Show the options.

*--version*
	Show the version.

# AF_XDP

With *xdp* set, requests on that interface bypass the kernel's network stack and
its firewall. Fragments and other unusual packets still reach the socket. This has
been tried only on veth pairs.

Set-up needs root, or CAP_NET_ADMIN, CAP_NET_RAW, CAP_BPF, CAP_PERFMON and
CAP_IPC_LOCK, which the server gives up before it answers. For _dchkd.service_,
copy _/usr/share/doc/dchkd/examples/dchkd-xdp.conf_ to
_/etc/systemd/system/dchkd.service.d/xdp.conf_.

# SIGNALS

*SIGHUP*
	Read the configuration again. A bad one is logged and changes nothing.

*SIGTERM*, *SIGINT*
	Answer the requests that have already been read, and stop.

# ENVIRONMENT

*LISTEN_PID*, *LISTEN_FDS*
	UDP sockets from a service manager. With them, *listen* is ignored, and
	all workers read all of these sockets.

*NOTIFY_SOCKET*
	Where to report being ready, reloading and stopping.

# FILES

_/etc/dchkd/dchkd.conf_
	The configuration that _dchkd.service_ uses.

_/var/lib/dchkd_
	The default database. The server reads _data.mdb_ and writes only
	_lock.mdb_.

# EXIT STATUS

0 after a clean stop or a good check, 1 on an error, 2 on wrong usage.

# SEE ALSO

*dchkd.conf*(5), *dchk-db*(1), *dchk-query*(1), *dchk-loadgen*(1)

The operator's guide is _/usr/share/doc/dchkd/docs/operating.md_.
