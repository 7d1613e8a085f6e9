# The files that are built into dchk-gateway.

$(BUILD)/gateway/assets.o: $(patsubst %,$(BUILD)/%.inc,$(wildcard gateway/assets/*))

$(BUILD)/gateway/assets/%.inc: gateway/assets/%
	@mkdir -p $(@D)
	@od -An -v -tu1 $< | sed 's/[0-9][0-9]*/&,/g' >$@
