# Targets: test (Icarus), verilate, lint, yosys, vivado, quartus. Run with `make -C FOLDER TARGET`.
SOURCES := {{ files|join(" ") }}
YOSYS ?= yosys
VIVADO ?= vivado
QUARTUS_SH ?= quartus_sh

.PHONY: test verilate lint yosys vivado quartus
.DELETE_ON_ERROR:

test: {{ name }}_tb.vvp
	vvp -n $<

{{ name }}_tb.vvp: {{ name }}_tb.v $(SOURCES)
	iverilog -g2005 -s {{ name }}_tb -o $@ $^

verilate: {{ name }}_tb.v $(SOURCES)
	verilator --binary -j 0 --top-module {{ name }}_tb $^
	obj_dir/V{{ name }}_tb

lint: $(SOURCES)
	verilator --lint-only -Wall --top-module {{ outermost }} $^

yosys: {{ name }}.json

{{ name }}.json: synth.ys $(SOURCES)
	$(YOSYS) -q -l {{ name }}_yosys.log synth.ys

vivado: vivado.tcl $(SOURCES)
	$(VIVADO) -mode batch -source vivado.tcl $(if $(PART),-tclargs '$(PART)')

quartus: quartus.tcl $(SOURCES)
	$(QUARTUS_SH) -t quartus.tcl $(if $(DEVICE),$(if $(FAMILY),'$(FAMILY)' )'$(DEVICE)')

