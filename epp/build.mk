$(eval $(call program,dchk-epp,epp/main.c))
INSTALLED_PROGRAMS += dchk-epp

.PHONY: keyrelay-demo
keyrelay-demo: ## install what is missing, build, and relay a key between two registrars
	@packaging/need-packages build demo
	+@$(SUBMAKE) all
	@examples/keyrelay $(BUILD)
