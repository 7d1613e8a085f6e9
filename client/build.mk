# libdchk.

LIBDIR     ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
OBJCOPY    ?= objcopy

LIBDCHK_SONAME := libdchk.so.1
LIBDCHK_LIBS   := -lxml2 -ldeflate -lz -lidn2 -lunistring -lcares -pthread

all: $(BUILD)/libdchk.a $(BUILD)/libdchk.so

# One object, with what it needs of proto/ and common/, so that all but dchk_* can be made local:
# a program that links the static library keeps names such as text_trim for itself.
$(BUILD)/libdchk.o: $(call objects,$(wildcard client/*.c)) $(PARTS)
	@$(CC) -r -nostdlib $(if $(findstring -flto,$(CFLAGS)),-flinker-output=nolto-rel) -o $@ $^
	@$(OBJCOPY) --wildcard --keep-global-symbol='dchk_*' $@

$(BUILD)/libdchk.a: $(BUILD)/libdchk.o
	@echo "AR $@"
	@rm -f $@
	@$(AR) qcs $@ $<

$(BUILD)/$(LIBDCHK_SONAME): $(BUILD)/libdchk.o client/libdchk.map
	@echo "LD $@"
	@$(CC) $(ALL_CFLAGS) -shared $(ALL_LDFLAGS) -Wl,-soname,$(LIBDCHK_SONAME) \
		-Wl,--version-script,client/libdchk.map -o $@ $< $(LIBDCHK_LIBS)

$(BUILD)/libdchk.so: $(BUILD)/$(LIBDCHK_SONAME)
	@ln -sf $(LIBDCHK_SONAME) $@

# For the linters: the example includes the header as an installed one.
$(BUILD)/examples/check.o $(BUILD)/examples/check.tidy: ALL_CPPFLAGS += -Iclient

.PHONY: install-client uninstall-client
install-client: $(BUILD)/libdchk.a $(BUILD)/libdchk.so
	install -d '$(DESTDIR)$(INCLUDEDIR)' '$(DESTDIR)$(LIBDIR)/pkgconfig'
	install -m 644 client/dchk.h '$(DESTDIR)$(INCLUDEDIR)'
	install -m 644 $(BUILD)/libdchk.a $(BUILD)/$(LIBDCHK_SONAME) '$(DESTDIR)$(LIBDIR)'
	ln -sf $(LIBDCHK_SONAME) '$(DESTDIR)$(LIBDIR)/libdchk.so'
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|' \
		-e 's|@VERSION@|$(VERSION)|; s|@LIBS@|$(LIBDCHK_LIBS)|' client/dchk.pc.in \
		>'$(DESTDIR)$(LIBDIR)/pkgconfig/dchk.pc'
	chmod 644 '$(DESTDIR)$(LIBDIR)/pkgconfig/dchk.pc'

uninstall-client:
	rm -f '$(DESTDIR)$(INCLUDEDIR)/dchk.h' $(foreach file,\
		libdchk.a libdchk.so $(LIBDCHK_SONAME) pkgconfig/dchk.pc,'$(DESTDIR)$(LIBDIR)/$(file)')
