$(eval $(call program,dchk-pin,tools/pin/main.c))
INSTALLED_PROGRAMS += dchk-pin

.PHONY: pin-demo
pin-demo: ## show DNS-over-TLS pins at work, with NSD and Unbound on a private network
	@packaging/need-packages build dns
	@$(SUBMAKE) $(BUILD)/dchk-pin
	@PYTHONPATH=loadgen/bench $(PYTHON) tools/pin/demo.py $(BUILD)
