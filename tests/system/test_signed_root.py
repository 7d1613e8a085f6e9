"""The private DNS that other tests stand on."""

from signed_root import Reply, SignedRoot


def test_unbound_validates_a_delegation_and_notices_a_wrong_ds_record(tmp_path):
    with SignedRoot(tmp_path) as dns:
        servers = ["shop.example. NS ns.shop.example.", "ns.shop.example. A 192.0.2.10"]
        zone = dns.zone("shop.example", [*servers, "www A 203.0.113.1"])
        dns.name_server(["192.0.2.10"], {zone.name: zone.file})
        dns.delegate({zone.name: [*servers, zone.ds()]})
        resolver = dns.resolver()
        assert resolver.ask("www.shop.example") == Reply(
            "NOERROR", ["qr", "rd", "ra", "ad"], ["203.0.113.1"])

        dns.delegate({zone.name: [*servers, dns.zone(zone.name, servers).ds()]})
        resolver.flush()
        assert resolver.ask("www.shop.example").rcode == "SERVFAIL"
