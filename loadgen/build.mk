.PHONY: bench
bench: ## run the benchmarks; BENCH='server import' picks some, QUICK=1 makes them short and rough
	@packaging/need-packages build bench
	@$(SUBMAKE) all
	@$(PYTHON) loadgen/bench/run.py --build $(BUILD) $(if $(QUICK),--quick) $(BENCH)
