# One shot for each SCENES/NAME.json, in the scene NAME.glb beside it:  make -j2
# A shot is made again when any file that it read has changed.

LAMA ?= lama
SCENES ?= ../scenes
OUT ?= ../out/shots
# For each run of lama; make -j sets how many run at once.
THREADS ?= 1
FLAGS ?=

shots := $(patsubst $(SCENES)/%.json,$(OUT)/%.glb,$(wildcard $(SCENES)/*.json))
# A file's name as one word of the shell, whatever it holds.
quote = '$(subst ','\'',$(1))'

.PHONY: all
all: $(shots)

# The GLB is the target, as a shot with several people has a BVH for each.
$(OUT)/%.glb: $(SCENES)/%.glb $(SCENES)/%.json
	$(LAMA) synth $(call quote,$<) $(call quote,$(word 2,$^)) -o $(call quote,$@) -o $(call quote,$(@:.glb=.bvh)) \
	  --depfile $(call quote,$(@:.glb=.d)) --threads $(THREADS) $(FLAGS)

-include $(shots:.glb=.d)
