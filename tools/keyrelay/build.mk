$(eval $(call program,dchk-keyrelay,tools/keyrelay/main.c))
INSTALLED_PROGRAMS += dchk-keyrelay
