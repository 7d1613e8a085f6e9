# AF_XDP is built in where its libraries are installed. XDP=no leaves it out.
ifndef XDP
XDP := $(if $(shell pkg-config --exists libxdp libbpf 2>/dev/null && echo found),yes,no)
endif

ifeq ($(XDP),no)
ALL_CPPFLAGS += -DDCHKD_WITHOUT_XDP
else
LIBS += -lxdp -lbpf
endif

# The name of this file notes the choice, so that a change of it builds the object again.
$(BUILD)/common/xdp/device.o: $(BUILD)/common/xdp/choice-$(XDP)
.PHONY: forget-xdp-choice
$(BUILD)/common/xdp/choice-$(XDP): $(if $(wildcard $(BUILD)/common/xdp/choice-$(XDP)),,forget-xdp-choice)
	@mkdir -p $(@D)
	@rm -f $(@D)/choice-*
	@touch $@
