# Targets: test (Icarus), verilate, lint, yosys, vivado, quartus. Run with `make -C FOLDER TARGET`.
SOURCES := {{ build.files|join(" ") }}
BENCHES := {{ build.name }}_tb{% if build.has_filter %} {{ build.top }}_tb{% endif %}
YOSYS ?= yosys
VIVADO ?= vivado
QUARTUS_SH ?= quartus_sh

.PHONY: test verilate lint yosys vivado quartus
.DELETE_ON_ERROR:

test: $(BENCHES:=.vvp)
	for bench in $^; do vvp -n $$bench || exit; done

%.vvp: %.v $(SOURCES)
	iverilog -g2005 -s $* -o $@ $^

verilate: $(BENCHES:=.v) $(SOURCES)
	for bench in $(BENCHES); do verilator --binary -j 0 --top-module $$bench $$bench.v $(SOURCES) && obj_dir/V$$bench || exit; done

lint: $(SOURCES)
	verilator --lint-only -Wall --top-module {{ build.top }}{% if build.has_filter %} -GTRAILER=1{% endif %} $^

yosys: {{ build.name }}.json

{{ build.name }}.json: synth.ys $(SOURCES)
	$(YOSYS) -q -l {{ build.name }}_yosys.log synth.ys

vivado: vivado.tcl $(SOURCES)
	$(VIVADO) -mode batch -source vivado.tcl $(if $(PART),-tclargs '$(PART)')

quartus: quartus.tcl $(SOURCES)
	$(QUARTUS_SH) -t quartus.tcl $(if $(DEVICE),$(if $(FAMILY),'$(FAMILY)' )'$(DEVICE)')

