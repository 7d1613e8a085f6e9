# Installing, and the Debian package.

BINDIR     ?= $(PREFIX)/bin
MANDIR     ?= $(PREFIX)/share/man
DOCDIR     ?= $(PREFIX)/share/doc/dchkd
UNITDIR    ?= $(PREFIX)/lib/systemd/system
SYSCONFDIR ?= $(if $(filter /usr,$(PREFIX)),,$(PREFIX))/etc

MAN_PAGES := $(patsubst packaging/man/%.scd,%,$(wildcard packaging/man/*.scd))
UNITS     := $(notdir $(wildcard packaging/systemd/*))
CONFIG    := $(SYSCONFDIR)/dchkd/dchkd.conf
man_path   = $(MANDIR)/man$(subst .,,$(suffix $(1)))/$(1)

# The checkout's configuration, with a system's port, database and user.
SYSTEM_CONFIG := sed -e 's|^listen = .*|listen = 0.0.0.0:715 [::]:715|' \
	-e 's|^database = .*|database = /var/lib/dchkd|' -e 's|^;user = |user = |' dchkd.conf

$(BUILD)/man/%: packaging/man/%.scd
	@mkdir -p $(@D)
	@echo "MAN $<"
	@scdoc <$< >$@

.PHONY: man install uninstall deb
man: $(addprefix $(BUILD)/man/,$(MAN_PAGES))

install: all man install-client ## install under DESTDIR and PREFIX
	install -D -t "$(DESTDIR)$(BINDIR)" $(addprefix $(BUILD)/,$(INSTALLED_PROGRAMS))
	install -D -m 644 -t "$(DESTDIR)$(DOCDIR)" README.md packaging/dchkd-alerts.yml
	find docs -type f -exec install -D -m 644 {} "$(DESTDIR)$(DOCDIR)/{}" \;
	@$(foreach page,$(MAN_PAGES),\
		install -Dv -m 644 $(BUILD)/man/$(page) "$(DESTDIR)$(call man_path,$(page))" &&) true
	@for unit in $(UNITS); do \
		sed -e 's|/usr/bin/dchk|$(BINDIR)/dchk|g' -e 's|/etc/dchkd|$(SYSCONFDIR)/dchkd|g' \
			packaging/systemd/$$unit | \
			install -Dv -m 644 /dev/stdin "$(DESTDIR)$(UNITDIR)/$$unit" || exit 1; \
	done
	@if [ -e "$(DESTDIR)$(CONFIG)" ]; then echo "Keeping $(DESTDIR)$(CONFIG) as it is"; \
	else $(SYSTEM_CONFIG) | install -Dv -m 644 /dev/stdin "$(DESTDIR)$(CONFIG)"; fi

uninstall: uninstall-client ## remove all that was installed but the configuration
	rm -f $(foreach program,$(INSTALLED_PROGRAMS),"$(DESTDIR)$(BINDIR)/$(program)")
	rm -f $(foreach page,$(MAN_PAGES),"$(DESTDIR)$(call man_path,$(page))")
	rm -f $(foreach unit,$(UNITS),"$(DESTDIR)$(UNITDIR)/$(unit)")
	rm -f $(foreach file,README.md dchkd-alerts.yml,"$(DESTDIR)$(DOCDIR)/$(file)")
	find docs -type f -exec rm -f "$(DESTDIR)$(DOCDIR)/{}" \;
	[ ! -d "$(DESTDIR)$(DOCDIR)" ] || find "$(DESTDIR)$(DOCDIR)" -type d -empty -delete

DEB_ROOT = $(abspath $(BUILD))/deb/debian/dchkd
deb: ## build the Debian package into build/
	@packaging/need-packages build deb
	@rm -rf $(BUILD)/deb
	@$(SUBMAKE) install DESTDIR=$(DEB_ROOT) PREFIX=/usr UNITDIR=/lib/systemd/system \
		LIBDIR=/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH) >/dev/null
	@packaging/deb/assemble $(BUILD)/deb $(VERSION) $(abspath $(BUILD))
