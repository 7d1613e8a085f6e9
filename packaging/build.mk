# Installing, and the Debian package.

BINDIR     ?= $(PREFIX)/bin
LIBEXECDIR ?= $(PREFIX)/libexec
MANDIR     ?= $(PREFIX)/share/man
DOCDIR     ?= $(PREFIX)/share/doc/dchkd
UNITDIR    ?= $(PREFIX)/lib/systemd/system
SYSCONFDIR ?= $(if $(filter /usr,$(PREFIX)),,$(PREFIX))/etc

MAN_PAGES := $(patsubst packaging/man/%.scd,%,$(wildcard packaging/man/*.scd))
UNITS     := $(notdir $(wildcard packaging/systemd/*))
# Installed with their paths unchanged, so that the links between them still work.
DOC_FILES := README.md LICENSE packaging/dchkd-alerts.yml \
	$(sort $(shell find docs examples schemas -type f ! -name '.*' ! -name '*.pyc' ! -path examples/run))
CONFIG    := $(SYSCONFDIR)/dchkd/dchkd.conf
man_path   = $(MANDIR)/man$(subst .,,$(suffix $(1)))/$(1)

# The checkout's configuration, with a system's port, database and user.
SYSTEM_CONFIG := sed -e 's|^listen = .*|listen = 0.0.0.0:715 [::]:715|' \
	-e 's|^database = .*|database = /var/lib/dchkd|' -e 's|^;user = |user = |' dchkd.conf

# The units are written with the Debian package's paths.
RELOCATE := sed -e 's|/usr/bin/dchk|$(BINDIR)/dchk|g' -e 's|=PATH=/usr/bin:|=PATH=$(BINDIR):|' \
	-e 's|/usr/libexec/dchkd|$(LIBEXECDIR)/dchkd|g' -e 's|/etc/dchkd|$(SYSCONFDIR)/dchkd|g' \
	-e 's|/usr/share/doc/dchkd|$(DOCDIR)|g'

define PREFIX_ADVICE

Installed under $(PREFIX). To use the programs and build with libdchk, set:
  export PATH="$(BINDIR):$$PATH"
  export PKG_CONFIG_PATH="$(LIBDIR)/pkgconfig" LD_LIBRARY_PATH="$(LIBDIR)"
endef

$(BUILD)/man/%: packaging/man/%.scd
	@mkdir -p $(@D)
	@echo "MAN $<"
	@scdoc <$< >$@

.PHONY: man install install-files uninstall deb
man: $(addprefix $(BUILD)/man/,$(MAN_PAGES))

install: export ADVICE = $(if $(DESTDIR)$(filter /usr /usr/local,$(PREFIX)),,$(PREFIX_ADVICE))
install: ## install under DESTDIR and PREFIX; needs the "build" packages of packaging/packages.txt
	@packaging/need-packages --list build
	@$(MAKE) --no-print-directory install-files
	@echo "$$ADVICE"

install-files: all man install-client
	install -D -t "$(DESTDIR)$(BINDIR)" $(addprefix $(BUILD)/,$(INSTALLED_PROGRAMS))
	install -D -t "$(DESTDIR)$(LIBEXECDIR)/dchkd" packaging/import-newest
	@for file in $(DOC_FILES); do \
		install -Dv -m $$([ -x $$file ] && echo 755 || echo 644) $$file \
			"$(DESTDIR)$(DOCDIR)/$$file" || exit 1; \
	done
	ln -sf packaging/dchkd-alerts.yml "$(DESTDIR)$(DOCDIR)"
	@$(foreach page,$(MAN_PAGES),\
		install -Dv -m 644 $(BUILD)/man/$(page) "$(DESTDIR)$(call man_path,$(page))" &&) true
	@for unit in $(UNITS); do \
		$(RELOCATE) packaging/systemd/$$unit | \
			install -Dv -m 644 /dev/stdin "$(DESTDIR)$(UNITDIR)/$$unit" || exit 1; \
	done
	@if [ -e "$(DESTDIR)$(CONFIG)" ]; then echo "Keeping $(DESTDIR)$(CONFIG) as it is"; \
	else $(SYSTEM_CONFIG) | install -Dv -m 644 /dev/stdin "$(DESTDIR)$(CONFIG)"; fi

uninstall: uninstall-client ## remove all that was installed but the configuration
	rm -f $(foreach program,$(INSTALLED_PROGRAMS),"$(DESTDIR)$(BINDIR)/$(program)")
	rm -rf "$(DESTDIR)$(LIBEXECDIR)/dchkd"
	rm -f $(foreach page,$(MAN_PAGES),"$(DESTDIR)$(call man_path,$(page))")
	rm -f $(foreach unit,$(UNITS),"$(DESTDIR)$(UNITDIR)/$(unit)")
	@rm -fv $(foreach file,$(DOC_FILES) dchkd-alerts.yml,"$(DESTDIR)$(DOCDIR)/$(file)")
	[ ! -d "$(DESTDIR)$(DOCDIR)" ] || find "$(DESTDIR)$(DOCDIR)" -type d -empty -delete

DEB_ROOT = $(abspath $(BUILD))/deb/debian/dchkd
deb: ## build the Debian package into build/
	@packaging/need-packages build deb
	@rm -rf $(BUILD)/deb
	+@$(SUBMAKE) install-files DESTDIR=$(DEB_ROOT) PREFIX=/usr UNITDIR=/lib/systemd/system \
		LIBDIR=/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH) >/dev/null
	@packaging/deb/assemble $(BUILD)/deb $(VERSION) $(abspath $(BUILD))
