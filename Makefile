# `make help` lists the targets. CC, CPPFLAGS, CFLAGS, LDFLAGS, PREFIX and DESTDIR are honoured.

VERSION := 0.1.0
BUILD   ?= build
PREFIX  ?= /usr/local
CFLAGS  ?= -O2 -g
# Debian's own, which sees the python3-* packages.
PYTHON  ?= /usr/bin/python3
JOBS    ?= $(shell nproc)
SUBMAKE  = $(MAKE) --no-print-directory $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS))

# ---- Flags -------------------------------------------------------------------------------------

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wsign-conversion -Wformat=2 -Wundef \
	-Wstrict-prototypes -Wmissing-prototypes -Wmissing-declarations -Wold-style-definition \
	-Wwrite-strings -Wpointer-arith -Wvla -Walloca -Wdouble-promotion -Wimplicit-fallthrough \
	-Wnested-externs -Winit-self -Wdate-time -Wswitch-bool -Wunused-macros
HARDENING := -fstack-protector-strong -fstack-clash-protection
FORTIFY   ?= -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

ALL_CPPFLAGS = -I. -I$(BUILD) -isystem /usr/include/libxml2 -D_GNU_SOURCE \
	-DDCHKD_VERSION='"$(VERSION)"' $(FORTIFY) $(CPPFLAGS)
ALL_CFLAGS   = -std=c11 -fPIC -fvisibility=hidden $(WARNINGS) $(WERROR) $(HARDENING) $(CFLAGS)
ALL_LDFLAGS  = -Wl,-z,relro,-z,now -Wl,--as-needed $(LDFLAGS)
# --as-needed keeps for each program only the libraries that it calls.
LIBS := -lxml2 -ldeflate -lz -llmdb -lidn2 -lunistring -licuuc -linih -lcsv -lldns -ljansson \
	-lmicrohttpd -lcares -lnats -larchive -lunbound -levent_openssl -levent_pthreads -levent \
	-lssl -lcrypto -lcrypt -lm
LINK = $(CC) $(ALL_CFLAGS) -pie $(ALL_LDFLAGS) -o $@ $(filter %.o %.a,$^) $(LIBS)

# ---- Programs ----------------------------------------------------------------------------------

find    = $(sort $(shell find $(wildcard $(1)) /dev/null -name '$(2)'))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

SOURCE_DIRS := proto common client store lookup loadgen tools gateway epp server
SOURCES     := $(call find,$(SOURCE_DIRS),*.c)
# Everything but the programs' main files. The linker takes from it what each program calls.
PARTS       := $(BUILD)/parts.a

.PHONY: all
all: ## build the programs into build/; installs nothing

# $(call program,NAME,MAIN_FILE)
define program
all: $(BUILD)/$(1)
$(BUILD)/$(1): $(call objects,$(2)) $(PARTS)
	@echo "LINK $$@"
	@$$(LINK)
endef

# The programs that are installed. Each folder's build.mk may add its own.
INSTALLED_PROGRAMS := dchkd dchk-db dchk-query dchk-gateway dchk-loadgen

$(eval $(call program,dchkd,server/main.c))
$(eval $(call program,dchk-db,tools/db/main.c))
$(eval $(call program,dchk-query,tools/query/main.c))
$(eval $(call program,dchk-gateway,gateway/main.c))
$(eval $(call program,dchk-loadgen,loadgen/main.c))
$(foreach main,$(wildcard loadgen/bench/*_main.c),\
	$(eval $(call program,bench-$(patsubst %_main.c,%,$(notdir $(main))),$(main))))

$(PARTS): $(call objects,$(filter-out %/main.c %_main.c,$(SOURCES)))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

# ---- Tests -------------------------------------------------------------------------------------

UNIT_SOURCES := $(call find,tests/unit,test_*.c)
UNIT_TESTS   := $(patsubst %.c,$(BUILD)/%,$(UNIT_SOURCES))
FUZZ_SOURCES := $(call find,tests/fuzz,fuzz_*.c)
FUZZERS      := $(patsubst %.c,$(BUILD)/%,$(FUZZ_SOURCES))
SUPPORT      := $(BUILD)/tests/support.a

$(SUPPORT): $(call objects,$(call find,tests/support,*.c))
	@rm -f $@
	@$(AR) qcs $@ $^

$(UNIT_TESTS): %: %.o $(SUPPORT) $(PARTS)
	@$(LINK) -lcmocka

$(FUZZERS): %: %.o $(SUPPORT) $(PARTS)
	@$(LINK) -fsanitize=fuzzer

.PHONY: test test-unit test-system test-sanitized simulate fuzz fuzzers
test: ## install what the tests need, build, and run them all
	@packaging/need-packages build test
	@$(SUBMAKE) all $(UNIT_TESTS)
	@$(MAKE) --no-print-directory test-unit test-system

test-unit: $(UNIT_TESTS) ## run the unit tests
	@for test in $^; do echo "$$test"; $$test || exit 1; done

# Twice the cores, because the system tests spend much of their time waiting.
TEST_JOBS ?= $(shell expr 2 \* $(JOBS))
test-system: all man ## run the system tests, files in parallel; PYTEST_FLAGS='-k WORD' picks some
	DCHKD_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -n $(TEST_JOBS) --dist loadfile \
		$(PYTEST_FLAGS)

# A sanitizer's usual exit status is 1, which a test would take for the refusal that it expects.
test-sanitized: ## run all tests under ASan and UBSan
	@ASAN_OPTIONS=exitcode=86 UBSAN_OPTIONS=exitcode=86 \
		$(MAKE) --no-print-directory test BUILD=$(BUILD)/sanitized FORTIFY= \
		CFLAGS='-O1 -g $(SANITIZERS)'

simulate: all ## run the fleet through 10,000 random faults; SIMULATE_FLAGS=--help shows more
	DCHKD_BUILD=$(abspath $(BUILD)) PYTHONPATH=loadgen/bench:tests/system $(PYTHON) \
		tests/simulation/simulate.py $(SIMULATE_FLAGS)

FUZZ_SECONDS ?= 10
fuzzers: $(FUZZERS)
fuzz: ## run each fuzzer for FUZZ_SECONDS; FUZZ='datagram config' picks some
	@packaging/need-packages build fuzz
	@$(SUBMAKE) fuzzers BUILD=$(BUILD)/fuzz CC=clang FORTIFY= \
		CFLAGS='-O1 -g $(SANITIZERS) -fsanitize=fuzzer-no-link'
	@JOBS=$(JOBS) tests/fuzz/run $(BUILD)/fuzz $(FUZZ_SECONDS) $(FUZZ)

# ---- Linters -----------------------------------------------------------------------------------

C_FILES  = $(call find,$(SOURCE_DIRS) tests examples,*.[ch])
PY_FILES = $(call find,$(SOURCE_DIRS) packaging examples tests/lint,*.py)
SCRIPTS  = $(shell grep -rlE '^.!/(usr/)?bin/(env )?(ba)?sh' .ci packaging examples tests \
	$(SOURCE_DIRS))

# Beside its object file, which is out of date whenever one of its headers is.
$(BUILD)/%.tidy: %.c $(BUILD)/%.o .clang-tidy
	@echo "TIDY $<"
	@clang-tidy --quiet $< -- $(ALL_CPPFLAGS) -std=c11 >$@.log 2>&1 || { cat $@.log; exit 1; }
	@mv $@.log $@

.PHONY: format lint lint-includes lint-links tidy
format: ## rewrite the C files in the project's format
	@clang-format -i $(C_FILES)

tidy: $(patsubst %.c,$(BUILD)/%.tidy,$(filter %.c,$(C_FILES)))

lint-includes:
	@$(PYTHON) tests/lint/check_includes.py $(C_FILES)

lint-links:
	@$(PYTHON) tests/lint/check_links.py $(DOC_FILES)

lint: ## includes, links, warnings as errors, clang-format, clang-tidy, flake8, mypy and shellcheck
	@packaging/need-packages python
	@$(MAKE) --no-print-directory -k lint-includes lint-links
	@packaging/need-packages build lint
	@clang-format --dry-run --Werror $(C_FILES)
	@$(SUBMAKE) -k tidy BUILD=$(BUILD)/lint WERROR=-Werror
	$(PYTHON) -m flake8 --extend-exclude build
	$(PYTHON) -m mypy --cache-dir $(BUILD)/mypy $(PY_FILES)
	shellcheck $(SCRIPTS)

# ---- The rest ----------------------------------------------------------------------------------

.PHONY: run clean help
run: ## install what is missing, build, and serve a sample on loopback until Ctrl-C
	@packaging/need-packages build
	@$(SUBMAKE) all
	@examples/run $(BUILD)

clean: ## remove build/
	rm -rf $(BUILD)

help: ## show this list
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | expand -t 18

.SECONDARY:
.DELETE_ON_ERROR:
include $(call find,$(SOURCE_DIRS),build.mk) packaging/build.mk
-include $(call find,$(addprefix $(BUILD)/,$(SOURCE_DIRS) tests),*.d)
